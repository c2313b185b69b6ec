"""What names usually mean. A hint only counts for a compartment whose place in the model fits it."""

import re
from collections.abc import Collection

# Conventions that any model may follow.
ACTIVE_CASES = "active"  # a shorthand that adds up those who count as ill
RESTRICTION_LEVEL = "previousState"  # the county's variable that is above 0 under restrictions

# Patterns for the first word of a name. A capital with a tag, as in Sh or D2, has that letter for its word.
_STAGES = {
    "susceptible": r"S|s|(?i:sus.*)",
    "exposed": r"E|L|(?i:expos.*|latent)",
    "infected": r"I|(?i:inf.*|cases)",
    "immune": r"R|V|(?i:imm.*|recov.*|vac.*|vax.*)",
    "hospital": r"H|(?i:hosp.*|icu|crit.*)|IC",
    "dead": r"D|M|(?i:dead.*|death.*|died|deceased|fatal.*)",
    "counter": r"C|(?i:cum.*|inc.*|tot.*|count.*|new.*|report.*)",
    "reservoir": r"W|B|(?i:water|env.*|bact.*|virus)",
}
# Patterns for any other word of a name, or its tag.
_SPECIES = {
    "vector": r"v|vec.*|mos.*|ticks?|fleas?|fly|flies|snails?|midges?",
    "male or mosquito": r"m",
    "female": r"f|w|fem.*|wom[ae]n",
    "human": r"h|hum.*|people",
    "low risk": r"l|low",
    "animal": r"(?:anim.*|bird|rat|rodent|dog|bat|camel|pig|cow|cattle|deer|badger|wild.*|livestock)s?",
}


def _words(name: str) -> list[str]:
    """cumDeaths is cum and Deaths, ICU_old is ICU and old, and Sh is S with the tag h."""
    first, *rest = re.findall(r"[A-Z]{3,}|[A-Z]?[a-z]+|[A-Z]", name) or [""]
    if len(first) == 2:
        return [first[0], first[1], *rest]
    return [first, *rest]


def sounds_like(name: str, stage: str) -> bool:
    words = _words(name)
    if stage == "dead" and words[0] == "cum":  # as in cumD or cum_deaths
        words = words[1:] or words
    return any(re.fullmatch(_STAGES[stage], word) for word in (words[0], name))


def is_spelled_out(name: str) -> bool:
    return len(_words(name)[0]) > 1


def sound_like_species(names: Collection[str], species: str) -> bool:
    """Whether most of some compartments are tagged as it, as Sv and Iv are."""

    def is_tagged(name: str) -> bool:
        words = _words(name)
        tags = words if len(words[0]) > 1 else words[1:]  # a lone first letter is the stage
        return any(re.fullmatch(_SPECIES[species], tag.lower()) for tag in tags)

    return 2 * sum(map(is_tagged, names)) > len(names)


def may_be_a_word(name: str, others: Collection[str]) -> bool:
    """Whether what follows its capital is shared by no other compartment: Dx beside S and I, but not Dh beside Sh."""
    tag = name[1:]
    has_lone_letter = len(_words(name)) > 1 and not is_spelled_out(name) and tag[:1].islower()
    return has_lone_letter and not any(other != name and other[1:2] == tag[0] for other in others)
