"""Rule sets that several of these tests ask about."""

import stratagem as sg

GROUP = """E * x -> x; I(x) * x -> E; x * y * z -> x * (y * z); I(x) * (x * y) -> y; x * E -> x; I(E) -> E;
I(I(x)) -> x; x * I(x) -> E; x * (I(x) * y) -> y; I(x * y) -> I(y) * I(x)"""
DIVISION = "M(x, Z) -> x; M(S(x), S(y)) -> M(x, y); Q(Z, S(y)) -> Z; Q(S(x), S(y)) -> S(Q(M(x, y), S(y)))"
TOYAMA = "F(A, B, x) -> F(x, x, x); G(x, y) -> x; G(x, y) -> y"
TOYAMA_SORTS = "A: S  B: S  F: S * S * S -> T  G: U * U -> U"


def rules(text, constructors=""):
    signature = f"signature constructors {constructors} rules " if constructors else ""
    return sg.loads(signature + "".join(f"R: {rule}\n" for rule in text.split(";")))["R"]


def said(answer):
    """The reason, on one line."""
    return " ".join(answer.reason.split())
