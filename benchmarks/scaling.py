"""How time grows with the number of rewrite steps and with the number of rules, and the start-up time."""

import random
import sys
from functools import partial

from measuring import ROOT, STRAT, best_of, print_header, print_row, run_process

import stratagem as sg
from stratagem import spec
from stratagem.engine.driver.runner import Runner
from stratagem.engine.runtime.budget import Budget

ARITHMETIC = sg.loads("R: x + Z -> x  R: x + S(y) -> S(x + y)  R: x * Z -> Z  R: x * S(y) -> x * y + x")


def power_of_two(exponent: int) -> sg.Term:
    """Bracketed to the left, so that it takes a fixed number of steps for each unit of the result."""
    return sg.term(" * ".join(["S(S(Z))"] * exponent))


def count_steps(term: sg.Term) -> int:
    budget = Budget(counting=True)
    Runner(ARITHMETIC.strategy("innermost(R)")._node, "python", memo=False).first(term, budget)
    return budget.steps


def steps() -> None:
    compiled = ARITHMETIC.strategy("parallel-innermost(R)").using(backend="python", memo=False)
    rules = ARITHMETIC["R"]
    print_header("2^n by", "n", "Steps", "Seconds", "Microseconds a step")
    engines = [
        ("`parallel-innermost`, no memo", compiled, (10, 13, 14, 17)),
        ("`spec.rewrite_efficient`", partial(spec.rewrite_efficient, rules), (10, 13, 14)),
        ("`spec.rewrite`", partial(spec.rewrite, rules), (5, 8, 9)),
    ]
    for name, engine, exponents in engines:
        for exponent in exponents:
            term = power_of_two(exponent)
            count = count_steps(term)
            assert str(engine(term)).count("S") == 2**exponent
            (seconds,) = best_of(3, partial(engine, term))
            print_row([name, exponent, count, seconds, seconds / count * 1e6])


def rules() -> None:
    """Every rule is hit equally often, and each match looks at two levels."""
    runs, matches = [], 50_000
    for count in (10, 1000):
        shapes = [f"Op{n // 5}(K{n % 5}, {{}})" for n in range(count)]
        program = sg.loads("".join(f"R: {shape.format('x')} -> x\n" for shape in shapes))
        chosen = random.Random(0).choices(shapes, k=matches)
        subjects = sg.term("[" + ", ".join(shape.format("A") for shape in chosen) + "]")
        runs.append(partial(program.strategy("where(all(R))"), subjects))
        runs[-1]()
    few, many = best_of(15, *runs)
    print_header("Nanoseconds a match, 10 rules", "1,000 rules", "Ratio")
    print_row([round(few / matches * 1e9), round(many / matches * 1e9), many / few])


def start_up() -> None:
    script = [STRAT, "run", ROOT / "examples/simplify.strat", "-e", "(y + 0) * (1 + 2)"]
    assert run_process(script, 10).output == b"y * 3\n"
    peer = [sys.executable, "-c", "import parsimonious"]
    ours, theirs = best_of(20, partial(run_process, script, 10), partial(run_process, peer, 10))
    print_header("`strat run examples/simplify.strat`, ms", "`import parsimonious`, ms", "Ratio")
    print_row([round(ours * 1000), round(theirs * 1000), ours / theirs])


if __name__ == "__main__":
    steps()
    rules()
    start_up()
