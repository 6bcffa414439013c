"""Jobs of strategies, search and large inputs, each written for us and for a peer. Both must print the same words."""

import json
import random
from collections.abc import Callable
from typing import NamedTuple


class Workload(NamedTuple):
    title: str
    script: str
    options: list[str]
    peer: str  # a Maude program, or a filter for jq; `INPUT` stands for the input
    make_input: Callable[[], str]
    input_name: str = "input.term"


def _expression(rng: random.Random, depth: int, bound: int = 0, *, lets: bool = False) -> str:
    if depth == 0:
        return f"Var({rng.randrange(bound or 5000)})" if rng.random() < 0.5 else f"Num({rng.randrange(1000)})"
    if lets and depth % 3 == 0:
        inner = _expression(rng, depth - 1, bound + 1, lets=True)
        return f"Let({bound}, {_expression(rng, depth - 1, bound, lets=True)}, {inner})"
    operands = [_expression(rng, depth - 1, bound, lets=lets) for _ in range(2)]
    return f"{rng.choice(['Add', 'Mul'])}({', '.join(operands)})"


def _records() -> str:
    rng = random.Random(3)
    orders = [
        {
            "order": number,
            "customer": {
                "name": f"customer {rng.randrange(9000)}",
                "city": rng.choice(["Zürich", "Oslo", "Lima"]),
            },
            "lines": [{"sku": f"X{rng.randrange(999)}", "count": rng.randrange(9)} for _ in range(3)],
        }
        for number in range(60_000)
    ]
    return "".join(json.dumps(order, ensure_ascii=False) + "\n" for order in orders)


_EXPRESSIONS = """
fmod E is protecting INT . sort E .
  ops Num Var : Int -> E [ctor] . ops Add Mul : E E -> E [ctor] . op Let : Int E E -> E [ctor] .
  vars X Y : E . vars I J K : Int .
  {}
endfm
"""

SWAPS = Workload(
    "Search over lists: 9 numbers sorted by swaps under a guard",
    """
Swap: [before*, a, b, after*] -> [before*, b, a, after*] when a > b
main = reachable(each(Swap)); ?[first, 1, 2, 3, 4, 5, 6, 7 | _]; !first
""",
    ["--all"],
    """
mod SWAPS is protecting INT . sorts Items List . subsort Int < Items .
  op none : -> Items [ctor] . op _,_ : Items Items -> Items [ctor assoc id: none] . op [_] : Items -> List [ctor] .
  vars A B Result : Int . vars P Q : Items .
  crl [P, A, B, Q] => [P, B, A, Q] if A > B .
endm
search INPUT =>* [Result, 1, 2, 3, 4, 5, 6, 7, Q] .
""",
    lambda: "[9, 8, 7, 6, 5, 4, 3, 2, 1]",
)

QUEENS = Workload(
    "Search over lists: every way to place 11 queens",
    """
Place: Q([before*, column, after*], placed) -> Q([before*, after*], [column | placed])
  where <safe(|column, 1)> placed
safe(|column, distance) = [] <+ Apart(|column, distance)
Apart(|column, distance): [other | rest] -> rest
  when other != column + distance and other != column - distance
  where <safe(|column, <inc> distance)> rest
main = reachable(each(Place)); ?Q([], [1, 3, column | _]); !column
""",
    ["--all"],
    """
mod QUEENS is protecting INT . sorts Items List State . subsort Int < Items .
  op none : -> Items [ctor] . op _,_ : Items Items -> Items [ctor assoc id: none] . op [_] : Items -> List [ctor] .
  op Q : List List -> State [ctor] . op safe : Int Int Items -> Bool .
  vars C D O Result : Int . vars B A P : Items .
  eq safe(C, D, none) = true .
  eq safe(C, D, (O, P)) = if O =/= C + D and O =/= C - D then safe(C, D + 1, P) else false fi .
  crl Q([B, C, A], [P]) => Q([B, A], [C, P]) if safe(C, 1, P) .
endm
search Q([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], [none]) =>* Q([none], [1, 3, Result, P]) .
""",
    lambda: "Q([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], [])",
)

_SEATS = 13
PHILOSOPHERS = Workload(
    f"A Petri net: the markings of {_SEATS} dining philosophers",
    f"""
signature constructors Net : Term... -> Term [assoc, comm]
rules
Fire: Net(Think(i), Fork(i)) -> Hungry(i)
Fire: Net(Hungry(i), Fork(j)) -> Eat(i) when j == (i + 1) % {_SEATS}
Fire: Eat(i) -> Net(Think(i), Fork(i), Fork(<mod>(<inc> i, {_SEATS})))
main = reachable(anywhere(each(Fire))); ?Net(Eat(0), Eat(2), Eat(4), Eat(6), Eat(8), Eat(seat), _*); !seat
""",
    ["--all"],
    f"""
mod NET is protecting INT . sorts Place Marking . subsort Place < Marking .
  ops Think Hungry Eat Fork : Int -> Place [ctor] . op Net : Marking Marking -> Marking [ctor assoc comm] .
  vars I J Result : Int . var M : Marking .
  rl Net(Think(I), Fork(I)) => Hungry(I) .
  crl Net(Hungry(I), Fork(J)) => Eat(I) if J == (I + 1) rem {_SEATS} .
  rl Eat(I) => Net(Think(I), Fork(I), Fork((I + 1) rem {_SEATS})) .
endm
search INPUT =>* Net(Eat(0), Eat(2), Eat(4), Eat(6), Eat(8), Eat(Result), M) .
""",
    lambda: f"Net({', '.join(f'Think({seat}), Fork({seat})' for seat in range(_SEATS))})",
)

ENVIRONMENT = Workload(
    "Twenty traversals that carry an environment",
    """
rename(|env, next) = Use(|env) <+ Bind(|env, next) <+ all(rename(|env, next))
Use(|env): Var(x) -> Var(<lookup>(x, env))
Bind(|env, next): Let(x, e, body) -> Let(next, <rename(|env, next)> e, <rename(|[(x, next) | env], <inc> next)> body)
Round: (n, t) -> (<dec> n, <rename(|[(0, 0)], <mul>(n, 100))> t) when n > 0
main = !(20, <id>); repeat(Round); Snd
""",
    [],
    _EXPRESSIONS.format("""sort Env . op nil : -> Env [ctor] . op bind : Int Int Env -> Env [ctor] . var V : Env .
  op rename : E Env Int -> E . op lookup : Int Env -> Int . op rounds : Int E -> E .
  eq lookup(I, bind(I, J, V)) = J .  eq lookup(I, bind(K, J, V)) = lookup(I, V) [owise] .
  eq rename(Num(I), V, K) = Num(I) .  eq rename(Var(I), V, K) = Var(lookup(I, V)) .
  eq rename(Add(X, Y), V, K) = Add(rename(X, V, K), rename(Y, V, K)) .
  eq rename(Mul(X, Y), V, K) = Mul(rename(X, V, K), rename(Y, V, K)) .
  eq rename(Let(I, X, Y), V, K) = Let(K, rename(X, V, K), rename(Y, bind(I, K, V), K + 1)) .
  eq rounds(0, X) = X .  eq rounds(I, X) = rounds(I - 1, rename(X, bind(0, 0, nil), I * 100)) [owise] .""")
    + "red rounds(20, INPUT) .",
    lambda: _expression(random.Random(1), 17, 1, lets=True),
)

PASSES = Workload(
    "Thirty traversals of a tree",
    """
Shift: Var(n) -> Var(<add>(n, 3))
Turn: Mul(x, y) -> Mul(y, x)
Scale: Num(n) -> Num(<mod>(<mul>(n, 7), 1009))
Round: (n, t) -> (<dec> n, <alltd(Shift); bottomup(try(Turn)); topdown(try(Scale))> t) when n > 0
main = !(10, <id>); repeat(Round); Snd
""",
    [],
    _EXPRESSIONS.format("""ops shift turn scale : E -> E . op rounds : Int E -> E .
  eq shift(Var(I)) = Var(I + 3) .  eq shift(Num(I)) = Num(I) .
  eq shift(Add(X, Y)) = Add(shift(X), shift(Y)) .  eq shift(Mul(X, Y)) = Mul(shift(X), shift(Y)) .
  eq turn(Var(I)) = Var(I) .  eq turn(Num(I)) = Num(I) .
  eq turn(Add(X, Y)) = Add(turn(X), turn(Y)) .  eq turn(Mul(X, Y)) = Mul(turn(Y), turn(X)) .
  eq scale(Var(I)) = Var(I) .  eq scale(Num(I)) = Num((I * 7) rem 1009) .
  eq scale(Add(X, Y)) = Add(scale(X), scale(Y)) .  eq scale(Mul(X, Y)) = Mul(scale(X), scale(Y)) .
  eq rounds(0, X) = X .  eq rounds(I, X) = rounds(I - 1, scale(turn(shift(X)))) [owise] .""")
    + "red rounds(10, INPUT) .",
    lambda: _expression(random.Random(2), 17),
)

READING = Workload(
    "Reading and printing 790,000 nodes",
    "main = id",
    [],
    _EXPRESSIONS.format("") + "red INPUT .",
    lambda: _expression(random.Random(4), 18),
)

JSON_LINES = Workload(
    "An update in 60,000 JSON lines, beside jq",
    "main = alltd(\\ count(n) -> count(<mul>(n, 2)) \\)",
    ["--to", "json"],
    ".lines[].count *= 2",
    _records,
    "input.jsonl",
)

WORKLOADS = {
    "swaps": SWAPS,
    "queens": QUEENS,
    "net": PHILOSOPHERS,
    "environment": ENVIRONMENT,
    "passes": PASSES,
    "reading": READING,
    "json": JSON_LINES,
}
