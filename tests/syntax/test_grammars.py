import pytest
from parsimonious import Grammar

from stratagem.syntax.grammars import grammar, text_of


@pytest.mark.parametrize("is_stratego", [False, True])
def test_they_are_what_parsimonious_makes_of_the_text(is_stratego):
    theirs = Grammar(text_of(is_stratego))
    assert {name: rule.as_rule() for name, rule in grammar(is_stratego).items()} == {
        name: rule.as_rule() for name, rule in theirs.items()
    }
