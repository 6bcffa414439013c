"""Texts with slips in them, and what a reader makes of a text, for comparing two ways to read."""

from hypothesis import strategies as st

from stratagem.base.errors import SourceError


@st.composite
def damaged(draw, texts, scraps):
    """A text in which up to three short stretches are replaced by one of the scraps, or by nothing."""
    text = draw(texts)
    for _ in range(draw(st.integers(0, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(st.sampled_from(["", *scraps])) + text[start + draw(st.integers(0, 2)) :]
    return text


def outcomes(terms):
    """Each term with its place, and each message in full. An error that is raised is the last."""
    found = []
    try:
        for place, term in terms:
            found.append(str(term) if isinstance(term, SourceError) else (str(place), term))
    except SourceError as error:
        found.append(str(error))
    return found
