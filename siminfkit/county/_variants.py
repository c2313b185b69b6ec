"""The county's two variants. In the monitoring one, cases can also be found after they turn infectious."""

MONITORING = "monitoring"
ISOLATION = "isolation"
VARIANTS = (MONITORING, ISOLATION)


def if_isolation(default: object) -> dict[str, object]:
    """For `variant_defaults`: a setting's default in the isolation variant."""
    return {ISOLATION: default}
