"""Systems of differential equations as books and papers set them out, each with a plain Python version.

They were typed from memory of the sources named, and the numbers are only plausible ones.
`moves` is what the authors' diagram shows: "S>I" for a move, ">S" for a birth, and "S>" for a death.
"""

from math import cos, pi
from typing import NamedTuple


class Book(NamedTuple):
    text: str
    start: dict
    values: dict
    slopes: object  # from t, the counts and the values, each in order
    moves: str
    days: float = 30
    unsure: str = ""  # words of a reading that it must show


def sidarthe(t, S, I, D, A, R, T, H, E, α, β, γ, δ, ε, ζ, λ, η, ρ, θ, μ, κ, ν, ξ, σ, τ):
    infection = S * (α * I + β * D + γ * A + δ * R)
    return [
        -infection,
        infection - (ε + ζ + λ) * I,
        ε * I - (η + ρ) * D,
        ζ * I - (θ + μ + κ) * A,
        η * D + θ * A - (ν + ξ) * R,
        μ * A + ν * R - (σ + τ) * T,
        λ * I + ρ * D + κ * A + ξ * R + σ * T,
        τ * T,
    ]


def ebola(t, S, E, I, H, F, R, N, bi, bh, bf, a, gh, gi, gd, gdh, gih, gf, th, d1, d2):
    infection = S * (bi * I + bh * H + bf * F) / N
    admitted, recovered, died = gh * th * I, gi * (1 - th) * (1 - d1) * I, gd * (1 - th) * d1 * I
    return [
        -infection,
        infection - a * E,
        a * E - admitted - recovered - died,
        admitted - gdh * d2 * H - gih * (1 - d2) * H,
        died + gdh * d2 * H - gf * F,
        recovered + gih * (1 - d2) * H + gf * F,
    ]


def mseir(t, M, S, E, I, R, b, d, delta, beta, eps, gamma):
    infection = beta * S * I / (M + S + E + I + R)
    return [
        b * (M + E + I + R) - (delta + d) * M,
        b * S + delta * M - infection - d * S,
        infection - (eps + d) * E,
        eps * E - (gamma + d) * I,
        gamma * I - d * R,
    ]


def rabies(t, X, I, Y, a, b, gamma, beta, sigma, alpha):
    crowding = gamma * (X + I + Y)
    return [
        (a - b - crowding - beta * Y) * X,
        beta * X * Y - (sigma + b + crowding) * I,
        sigma * I - (alpha + b + crowding) * Y,
    ]


def siqr(t, S, I, Q, R, A, beta, d, gamma, delta, eps, alpha):
    infection = beta * S * I / (S + I + R)
    return [
        A - infection - d * S,
        infection - (gamma + delta + d + alpha) * I,
        delta * I - (eps + d + alpha) * Q,
        gamma * I + eps * Q - d * R,
    ]


def seasonal(t, S, E, I, b0, b1, mu, sigma, gamma):
    infection = b0 * (1 + b1 * cos(2 * pi * t)) * S * I
    return [mu - infection - mu * S, infection - (mu + sigma) * E, sigma * E - (mu + gamma) * I]


BOOKS = {
    "SIR with demography (Keeling and Rohani)": Book(
        "dS/dt = μ − β·S·I − μ·S,\ndI/dt = β·S·I − γ·I − μ·I,\ndR/dt = γ·I − μ·R.",
        {"S": 0.9, "I": 0.01, "R": 0.09},
        {"β": 0.5, "γ": 0.1, "μ": 0.01},
        lambda t, S, I, R, b, g, m: [m - b * S * I - m * S, b * S * I - (g + m) * I, g * I - m * R],
        ">S S>I S> I>R I> R>",
    ),
    "SEIR with a count of cases (Chowell)": Book(
        "dS(t)/dt = -beta*S(t)*I(t)/N\ndE(t)/dt = beta*S(t)*I(t)/N - k*E(t)\ndI(t)/dt = k*E(t) - gamma*I(t)\n"
        "dR(t)/dt = gamma*I(t)\ndC(t)/dt = k*E(t)",
        {"S": 990, "E": 0, "I": 10, "R": 0, "C": 0},
        {"beta": 0.5, "k": 0.2, "gamma": 0.2, "N": 1000},
        lambda t, S, E, I, R, C, b, k, g, N: [
            -b * S * I / N,
            b * S * I / N - k * E,
            k * E - g * I,
            g * I,
            k * E,
        ],
        "S>E E>I+C I>R",
        unsure="E, I and C at one stroke",
    ),
    "SIRS": Book(
        "S′ = −β×S×I/N + R/L\nI′ = β×S×I/N − I/D\nR′ = (1/D)×I − L⁻¹×R\nN = S + I + R",
        {"S": 990, "I": 10, "R": 0},
        {"β": 0.5, "D": 4, "L": 20},
        lambda t, S, I, R, b, D, L: [R / L - b * S * I / 1000, b * S * I / 1000 - I / D, I / D - R / L],
        "S>I I>R R>S",
    ),
    "SIS": Book(
        "d S / d t = I*(gamma - beta*S)\nd I / d t = (beta*S - gamma)*I",
        {"S": 99, "I": 1},
        {"beta": 0.005, "gamma": 0.2},
        lambda t, S, I, b, g: [g * I - b * S * I, b * S * I - g * I],
        "S>I I>S",
    ),
    "SIS in one equation": Book(
        "I' = beta*I*(N - I)/N - gamma*I",
        {"I": 5},
        {"beta": 0.5, "gamma": 0.2, "N": 100},
        lambda t, I, b, g, N: [b * I * (N - I) / N - g * I],
        ">I I>",
        unsure="Wherever N - I is below 0",
    ),
    "MSEIR (Hethcote)": Book(
        "dM/dt = b*(N − S) − (δ + d)*M,\ndS/dt = b*S + δ*M − β*S*I/N − d*S,\ndE/dt = β*S*I/N − (ε + d)*E,\n"
        "dI/dt = ε*E − (γ + d)*I,\ndR/dt = γ*I − d*R,\nN = M + S + E + I + R.",
        {"M": 50, "S": 900, "E": 0, "I": 10, "R": 40},
        {"b": 0.02, "d": 0.01, "δ": 0.1, "β": 0.9, "ε": 0.2, "γ": 0.15},
        mseir,
        ">M >S M>S S>E E>I I>R M> S> E> I> R>",
    ),
    "carriers (Keeling and Rohani)": Book(
        "dS/dt = mu - (beta*I + eps*beta*C)*S - mu*S\ndI/dt = (beta*I + eps*beta*C)*S - gamma*I - mu*I\n"
        "dC/dt = gamma*q*I - Gamma*C - mu*C\ndR/dt = gamma*(1 - q)*I + Gamma*C - mu*R",
        {"S": 0.9, "I": 0.01, "C": 0.01, "R": 0.08},
        {"mu": 0.01, "beta": 0.4, "eps": 0.1, "gamma": 0.1, "q": 0.4, "Gamma": 0.02},
        lambda t, S, I, C, R, m, b, e, g, q, G: [
            m - b * (I + e * C) * S - m * S,
            b * (I + e * C) * S - (g + m) * I,
            g * q * I - (G + m) * C,
            g * (1 - q) * I + G * C - m * R,
        ],
        ">S S>I I>C I>R C>R S> I> C> R>",
    ),
    "malaria (Ross and Macdonald)": Book(
        "dx/dt = m*a*b*z*(1 − x) − r*x\ndz/dt = a*c*x*(1 − z) − g*z",
        {"x": 0.01, "z": 0.001},
        {"m": 5, "a": 0.3, "b": 0.5, "c": 0.4, "r": 0.05, "g": 0.1},
        lambda t, x, z, m, a, b, c, r, g: [m * a * b * z * (1 - x) - r * x, a * c * x * (1 - z) - g * z],
        ">x x> >z z>",
    ),
    "hosts and vectors": Book(
        "Sₕ' = −a*Sₕ*Iᵥ/Nₕ\nIₕ' = a*Sₕ*Iᵥ/Nₕ − γ*Iₕ\nRₕ' = γ*Iₕ\nSᵥ' = μ*Nᵥ − c*Sᵥ*Iₕ/Nₕ − μ*Sᵥ\n"
        "Iᵥ' = c*Sᵥ*Iₕ/Nₕ − μ*Iᵥ\nNₕ = Sₕ + Iₕ + Rₕ\nNᵥ = Sᵥ + Iᵥ",
        {"S_h": 990, "I_h": 10, "R_h": 0, "S_v": 3000, "I_v": 0},
        {"a": 0.3, "c": 0.2, "gamma": 0.1, "mu": 0.1},
        lambda t, S, I, R, U, V, a, c, g, m: [
            -a * S * V / 1000,
            a * S * V / 1000 - g * I,
            g * I,
            m * V - c * U * I / 1000,
            c * U * I / 1000 - m * V,
        ],
        "S_h>I_h I_h>R_h >S_v S_v>I_v S_v> I_v>",
    ),
    "cholera (Codeço)": Book(
        "dS/dt = n*(H − S) − a*λ*S\ndI/dt = a*λ*S − r*I\ndB/dt = B*(nb − mb) + e*I\nλ = B/(K + B)",
        {"S": 9999, "I": 1, "B": 0},
        {"n": 0.001, "H": 10000, "a": 1, "K": 1e6, "r": 0.2, "nb": 0.1, "mb": 0.43, "e": 10},
        lambda t, S, I, B, n, H, a, K, r, nb, mb, e: [
            n * (H - S) - a * B / (K + B) * S,
            a * B / (K + B) * S - r * I,
            B * (nb - mb) + e * I,
        ],
        ">S S>I S> I> >B B>",
        unsure="happen apart",
    ),
    "Ebola (Legrand and others)": Book(
        "dS/dt = −(1/N)*(βI*S*I + βH*S*H + βF*S*F)\ndE/dt = (1/N)*(βI*S*I + βH*S*H + βF*S*F) − α*E\n"
        "dI/dt = α*E − (γh*θ₁ + γi*(1 − θ₁)*(1 − δ₁) + γd*(1 − θ₁)*δ₁)*I\n"
        "dH/dt = γh*θ₁*I − (γdh*δ₂ + γih*(1 − δ₂))*H\ndF/dt = γd*(1 − θ₁)*δ₁*I + γdh*δ₂*H − γf*F\n"
        "dR/dt = γi*(1 − θ₁)*(1 − δ₁)*I + γih*(1 − δ₂)*H + γf*F",
        {"S": 997, "E": 0, "I": 3, "H": 0, "F": 0, "R": 0},
        {"N": 1000, "βI": 0.1, "βH": 0.11, "βF": 1.1, "α": 0.14, "γh": 0.2, "γi": 0.1, "γd": 0.104}
        | {"γdh": 0.22, "γih": 0.21, "γf": 0.5, "θ1": 0.67, "δ1": 0.8, "δ2": 0.79},
        ebola,
        "S>E E>I I>H I>F I>R H>F H>R F>R",
    ),
    "SIDARTHE (Giordano and others)": Book(
        "S'(t) = −S(t)*(α*I(t) + β*D(t) + γ*A(t) + δ*R(t))\n"
        "I'(t) = S(t)*(α*I(t) + β*D(t) + γ*A(t) + δ*R(t)) − (ε + ζ + λ)*I(t)\n"
        "D'(t) = ε*I(t) − (η + ρ)*D(t)\nA'(t) = ζ*I(t) − (θ + μ + κ)*A(t)\n"
        "R'(t) = η*D(t) + θ*A(t) − (ν + ξ)*R(t)\nT'(t) = μ*A(t) + ν*R(t) − (σ + τ)*T(t)\n"
        "H'(t) = λ*I(t) + ρ*D(t) + κ*A(t) + ξ*R(t) + σ*T(t)\nE'(t) = τ*T(t)",
        {"S": 0.999, "I": 0.001} | dict.fromkeys("DARTHE", 0),
        {"α": 0.57, "β": 0.011, "γ": 0.456, "δ": 0.012, "ε": 0.171, "ζ": 0.125, "λ": 0.034, "η": 0.126}
        | {"ρ": 0.035, "θ": 0.371, "μ": 0.017, "κ": 0.018, "ν": 0.027, "ξ": 0.019, "σ": 0.016, "τ": 0.01},
        sidarthe,
        "S>I I>D I>A I>H D>R D>H A>R A>T A>H R>T R>H T>H T>E",
    ),
    "tuberculosis, fast and slow (Blower and others)": Book(
        "dX/dt = Π − λ*X − μ*X\ndL/dt = (1 − p)*λ*X − (v + μ)*L\ndT/dt = v*L + p*λ*X − (μ + μT)*T\nλ = β*T",
        {"X": 5000, "L": 0, "T": 10},
        {"Π": 100, "μ": 0.02, "p": 0.05, "v": 0.003, "μT": 0.14, "β": 0.002},
        lambda t, X, L, T, P, m, p, v, mt, b: [
            P - b * T * X - m * X,
            (1 - p) * b * T * X - (v + m) * L,
            v * L + p * b * T * X - (m + mt) * T,
        ],
        ">X X>L X>T L>T X> L> T>",
    ),
    "virus within a host (Perelson)": Book(
        "dT/dt = s − d*T − k*V*T\ndI/dt = k*V*T − δ*I\ndV/dt = N*δ*I − c*V",
        {"T": 1000, "I": 0, "V": 5},
        {"s": 10, "d": 0.01, "k": 2e-5, "δ": 0.5, "N": 500, "c": 3},
        lambda t, T, I, V, s, d, k, de, N, c: [s - d * T - k * V * T, k * V * T - de * I, N * de * I - c * V],
        ">T T>I T> I> >V V>",
        unsure="happen apart",
    ),
    "virus that is used up": Book(
        "V' = p*I - c*V - b*T*V\nT' = -b*T*V\nI' = b*T*V - d*I",
        {"V": 5, "T": 1000, "I": 0},
        {"p": 20, "c": 3, "b": 0.0005, "d": 0.5},
        lambda t, V, T, I, p, c, b, d: [p * I - c * V - b * T * V, -b * T * V, b * T * V - d * I],
        ">V V> T+V>I I>",
        unsure="at one stroke",
    ),
    "predators (Lotka and Volterra)": Book(
        "dx/dt = x*(α − β*y)\ndy/dt = −y*(γ − δ*x)",
        {"x": 40, "y": 9},
        {"α": 0.5, "β": 0.02, "γ": 0.4, "δ": 0.01},
        lambda t, x, y, a, b, g, d: [a * x - b * x * y, d * x * y - g * y],
        ">x x> >y y>",
        unsure="prey and predators",
    ),
    "predators that fill up (Rosenzweig and MacArthur)": Book(
        "N' = r*N*[1 − N/K] − a*N*P/(1 + a*h*N)\nP' = e*a*N*P/(1 + h*a*N) − m*P",
        {"N": 40, "P": 9},
        {"r": 0.5, "K": 100, "a": 0.02, "h": 0.5, "e": 0.4, "m": 0.2},
        lambda t, N, P, r, K, a, h, e, m: [
            r * N * (1 - N / K) - a * N * P / (1 + a * h * N),
            e * a * N * P / (1 + a * h * N) - m * P,
        ],
        ">N N> >P P>",
        unsure="prey and predators",
    ),
    "logistic growth (Verhulst)": Book(
        "dN/dt = r*N − r*N²/K",
        {"N": 2000},
        {"r": 0.2, "K": 1000},
        lambda t, N, r, K: [r * N * (1 - N / K)],
        ">N N>",
    ),
    "two strains": Book(
        "S' = μ*N − (β₁*I₁ + β₂*I₂)*S/N − μ*S\nI₁' = β₁*S*I₁/N − (γ₁ + μ)*I₁\nI₂' = β₂*S*I₂/N − (γ₂ + μ)*I₂\n"
        "R' = γ₁*I₁ + γ₂*I₂ − μ*R\nN = S + I₁ + I₂ + R",
        {"S": 980, "I1": 10, "I2": 10, "R": 0},
        {"μ": 0.01, "β1": 0.3, "β2": 0.4, "γ1": 0.1, "γ2": 0.2},
        lambda t, S, I, J, R, m, b, c, g, h: [
            1000 * m - (b * I + c * J) * S / 1000 - m * S,
            (b * S / 1000 - g - m) * I,
            (c * S / 1000 - h - m) * J,
            g * I + h * J - m * R,
        ],
        ">S S>I1 S>I2 I1>R I2>R S> I1> I2> R>",
    ),
    "a leaky vaccine at birth": Book(
        "S' = (1 - p)*mu*N - beta*S*I/N - mu*S + w*V\nV' = p*mu*N - (1 - e)*beta*V*I/N - (mu + w)*V\n"
        "I' = beta*(S + (1 - e)*V)*I/N - (gamma + mu)*I\nR' = gamma*I - mu*R\nN = S + V + I + R",
        {"S": 700, "V": 290, "I": 10, "R": 0},
        {"p": 0.6, "mu": 0.02, "beta": 0.5, "w": 0.01, "e": 0.8, "gamma": 0.1},
        lambda t, S, V, I, R, p, m, b, w, e, g: [
            (1 - p) * m * 1000 - b * S * I / 1000 - m * S + w * V,
            p * m * 1000 - (1 - e) * b * V * I / 1000 - (m + w) * V,
            b * (S + (1 - e) * V) * I / 1000 - (g + m) * I,
            g * I - m * R,
        ],
        ">S >V S>I V>I V>S I>R S> V> I> R>",
    ),
    "SIQR (Hethcote, Ma and Liao)": Book(
        "S' = A − β*S*I/(N − Q) − d*S,\nI' = [β*S/(N − Q) − (γ + δ + d + α)]*I,\nQ' = δ*I − (ε + d + α)*Q,\n"
        "R' = γ*I + ε*Q − d*R,\nN = S + I + Q + R",
        {"S": 990, "I": 10, "Q": 0, "R": 0},
        {"A": 10, "β": 0.8, "d": 0.01, "γ": 0.1, "δ": 0.2, "ε": 0.15, "α": 0.02},
        siqr,
        ">S S>I I>Q I>R Q>R S> I> Q> R>",
    ),
    "a core group (Keeling and Rohani)": Book(
        "dSH/dt = -(bHH*IH + bHL*IL)*SH + g*IH\ndIH/dt = bHH*SH*IH + bHL*SH*IL - g*IH\n"
        "dSL/dt = -(bLH*IH + bLL*IL)*SL + g*IL\ndIL/dt = bLH*SL*IH + bLL*SL*IL - g*IL",
        {"SH": 0.199, "IH": 0.001, "SL": 0.8, "IL": 0},
        {"bHH": 10, "bHL": 0.1, "bLH": 0.2, "bLL": 1, "g": 1},
        lambda t, S, I, U, V, a, b, c, d, g: [
            g * I - (a * I + b * V) * S,
            (a * I + b * V) * S - g * I,
            g * V - (c * I + d * V) * U,
            (c * I + d * V) * U - g * V,
        ],
        "SH>IH IH>SH SL>IL IL>SL",
    ),
    "rabies in foxes (Anderson and others)": Book(
        "dX/dt = a*X − (b + γ*N)*X − β*X*Y\ndI/dt = β*X*Y − (σ + b + γ*N)*I\ndY/dt = σ*I − (α + b + γ*N)*Y\n"
        "N = X + I + Y",
        {"X": 2, "I": 0, "Y": 0.01},
        {"a": 1, "b": 0.5, "γ": 0.25, "β": 80, "σ": 13, "α": 73},
        rabies,
        ">X X>I I>Y X> I> Y>",
        days=4,
    ),
    "zombies (Munz and others)": Book(
        "S' = Π − β*S*Z − δ*S\nZ' = β*S*Z + ζ*R − α*S*Z\nR' = δ*S + α*S*Z − ζ*R",
        {"S": 500, "Z": 1, "R": 0},
        {"Π": 1, "β": 0.0095, "δ": 0.0001, "ζ": 0.01, "α": 0.009},
        lambda t, S, Z, R, P, b, d, z, a: [
            P - b * S * Z - d * S,
            b * S * Z + z * R - a * S * Z,
            d * S + a * S * Z - z * R,
        ],
        ">S S>Z S>R Z>R R>Z",
    ),
    "seasonal SEIR (Aron and Schwartz)": Book(
        "S' = μ − β(t)*S*I − μ*S\nE' = β(t)*S*I − (μ + σ)*E\nI' = σ*E − (μ + γ)*I\nβ(t) = β₀*(1 + β₁*cos(2*π*t))",
        {"S": 0.065, "E": 0.0005, "I": 0.0002},
        {"β0": 1800, "β1": 0.1, "μ": 0.02, "σ": 36, "γ": 100},
        seasonal,
        ">S S>E E>I S> E> I>",
        days=2,
    ),
}
