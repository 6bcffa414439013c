import pickle

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy import cos, exp, log, sin

import stratagem as sg
from stratagem import generic

a, b, c = sp.symbols("a b c")
p, q, r = sp.symbols("p q r", commutative=False)
A, B, C = [sp.MatrixSymbol(name, 2, 2) for name in "ABC"]
f, g = sp.Function("f"), sp.Function("g")


def outcomes(rule, term, backend):
    return list(rule.using(backend=backend).results(term))


@pytest.mark.parametrize(
    "compute",
    [
        lambda x: sp.diff(x, a),
        lambda x: sp.Derivative(x, a, evaluate=True),
        lambda x: sp.integrate(x, a),
        lambda x: sp.expand(x),
        lambda x: sp.factor(x + 0),
        lambda x: sp.simplify(x),
        lambda x: sp.apart(x / (a**2 - 1), a),
        lambda x: sp.cancel(x / (a + 1)),
        lambda x: (x + 1).subs(a, 2),
        lambda x: sp.limit(x, a, 1),
        lambda x: sp.degree(x, a),
        lambda x: sp.Lambda(a, x)(3),
        lambda x: sp.Integer(1) if (2 * x).has(a) else sp.Integer(0),
        lambda x: sp.Integer(1) if 2 * x == 6 else sp.Integer(0),
        lambda x: sp.Symbol(sp.latex(x + 0)),
        lambda x: sp.Matrix([[x, 1], [a, x]]).det(),
    ],
)
def test_a_right_side_that_computes_does_so_on_the_real_term(compute, backend):
    rule = sg.rule(lambda x: (f(x), compute(x)))
    for value in (a**2 + 2 * a + 1, (a + 1) * (a + b), sp.Integer(3)):
        assert outcomes(rule, f(value), backend) == [compute(value)]


@pytest.mark.parametrize(
    ("sides", "text"),
    [
        (lambda x: (f(x), sp.sqrt(x)), "f(x) -> Pow(x, 1/2)"),
        (lambda x: (f(x), sp.root(x, 3) + 0), "f(x) -> Pow(x, 1/3)"),
        (lambda x: (sin(-x), -sin(x)), "sin(Mul(-1, x)) -> Mul(-1, sin(x))"),
        (lambda x: (x * x, f(x)), "Pow(x, 2) -> f(x)"),
        (lambda x, y: (f(x**1, 0 * x, y), y * x), "f(x, 0, y) -> Mul(y, x)"),
        (lambda x, y: (sp.Gt(x, y), sp.Lt(y, x)), "StrictGreaterThan(x, y) -> StrictLessThan(y, x)"),
    ],
)
def test_a_side_that_only_builds_stays_a_pattern(sides, text):
    assert str(sg.rule(sides, name="r")) == "r: " + text


def test_a_left_side_that_computes_is_refused():
    with pytest.raises(sg.SourceError, match="SymPy has computed with `x` as if it were a lone symbol"):
        sg.rule(lambda x: (f(x, sp.diff(x, a)), x))


@pytest.mark.parametrize(
    "written",
    [
        lambda x: exp(log(x)),
        lambda x: g(sin(sp.asin(x)), a - x),
        lambda x: sp.Abs(sp.Abs(x)),
        lambda x: sp.sqrt(x) ** 2,
        lambda x: sp.Not(sp.Not(x)),
    ],
)
def test_a_left_side_means_what_is_written_though_sympy_would_collapse_it(written, backend):
    rule = sg.rule(lambda x: (written(x), [x]))
    with sp.evaluate(False):
        subject = written(b)
    assert outcomes(rule, subject, backend) == [[b]]
    assert outcomes(rule, written(b), backend) == []


@pytest.mark.parametrize(("x", "y"), [(p, q), (A, B), (a, b), (a, p)])
@pytest.mark.parametrize(
    "right", [lambda x, y: x * y - y * x, lambda x, y: y * x * y, lambda x, y: (y * x) ** 2]
)
def test_a_right_side_keeps_the_order_of_its_factors(x, y, right, backend):
    (result,) = outcomes(sg.rule(lambda x, y: (sp.Tuple(x, y), right(x, y))), sp.Tuple(x, y), backend)
    assert result.doit() == right(x, y)


@pytest.mark.parametrize(("one", "two", "three"), [(p, q, r), (A, B, C)])
def test_factors_that_do_not_commute_are_matched_in_order(one, two, three, backend):
    front, back = sg.rule(lambda x: (one * x, [x])), sg.rule(lambda x: (x * one, [x]))
    assert outcomes(front, one * two * three, backend) == [[two * three]]
    assert outcomes(front, 2 * a * one * two, backend) == [[2 * a * two]]
    assert outcomes(front, 2 * one, backend) == outcomes(back, 2 * one, backend) == [[2]]
    assert outcomes(front, two * one, backend) == outcomes(back, one * two, backend) == []
    swap = sg.rule(lambda: (one * two, two * one))
    assert outcomes(swap, 3 * three * one * two * three, backend) == [3 * three * two * one * three]


def test_a_commutator_can_be_matched(backend):
    rule = sg.rule(lambda x, y: (x * y - y * x, f(x, y)))
    assert outcomes(rule, p * q - q * p, backend) == [f(p, q)]
    assert outcomes(rule, p * q - r * p, backend) == []


def test_a_sum_of_matrices(backend):
    rule = sg.rule(lambda x, y: (A * x + A * y, A * (x + y)))
    assert outcomes(rule, A * B + A * C, backend) == [A * (B + C)]


atoms = st.sampled_from([a, b, c, sp.Integer(2), sp.Rational(1, 3)])
expressions = st.recursive(
    atoms,
    lambda parts: st.one_of(
        st.builds(sp.Add, parts, parts, parts),
        st.builds(sp.Mul, parts, parts),
        st.builds(sp.Pow, parts, st.just(3)),
        parts.map(f),
    ),
    max_leaves=8,
)


@given(expressions, st.sampled_from([sp.Symbol("z"), sp.Symbol("A"), g(a) * g(b)]))
def test_what_is_rebuilt_equals_what_sympy_makes(expression, new):
    expression = expression.replace(lambda e: e.is_Pow and e.base.has(a), lambda e: g(e.base, e.exp))
    assert sg.bottomup(sg.try_(sg.rule(lambda: (a, new))))(expression) == expression.xreplace({a: new})


IDENTITIES = (
    sg.rule(lambda x, y: (f(x + y), f(x) * f(y)))
    | sg.rule(lambda x: (f(f(x)), x + c))
    | sg.rule(lambda: (a * b, 1))
    | sg.rule(lambda x: (x**3, f(x)))
)


@given(expressions, st.sampled_from([sg.innermost, sg.outermost, sg.reduce, sg.parallel_innermost]))
def test_the_engines_agree(expression, normaliser):
    strategy = normaliser(IDENTITIES)
    assert strategy(expression) == strategy.using(backend="reference")(expression)


def test_a_rebuilt_sum_is_not_evaluated():
    assert sg.alltd(sg.rule(lambda: (a, b)))(a + b + 1).args == (1, b, b)


@pytest.mark.parametrize("kind", [sp.And, sp.Or, sp.Max, sp.Min])
def test_lattice_operations_commute(kind, backend):
    z = sp.Symbol("z")
    assert outcomes(sg.rule(lambda x: (kind(c, x), [x])), kind(a, b, c), backend) == [[kind(a, b)]]
    assert outcomes(sg.rule(lambda: (kind(a, c), z)), kind(a, b, c), backend) == [kind(b, z)]


WRAPPERS = [
    lambda e: sp.Matrix([[e, 1], [2, a]]),
    lambda e: sp.ImmutableMatrix([[e, 2]]),
    lambda e: sp.SparseMatrix([[e, 0]]),
    lambda e: sp.Poly(e * a**2 + 1, a),
    lambda e: sp.Integral(e * a, a),
    lambda e: sp.Integral(a, (a, 0, e)),
    lambda e: sp.Sum(e * a, (a, 1, 9)),
    lambda e: sp.Product(e * a, (a, 1, 9)),
    lambda e: sp.Derivative(g(a) * e, a, 2),
    lambda e: sp.Limit(e * a, a, 0),
    lambda e: sp.Piecewise((e, a > 0), (0, True)),
    lambda e: sp.Eq(e, a),
    lambda e: sp.Lambda(a, a + e),
    lambda e: sp.FiniteSet(e, a),
]


@pytest.mark.parametrize("wrap", WRAPPERS)
def test_these_are_entered_and_matched(wrap, backend):
    result = sg.innermost(sg.rule(lambda x: (sin(x), cos(x)))).using(backend=backend)(wrap(sin(b)))
    assert (result, type(result)) == (wrap(cos(b)), type(wrap(b)))
    assert outcomes(sg.rule(lambda x: (wrap(sin(x)), [x])), wrap(sin(b + c)), backend) == [[b + c]]


@pytest.mark.parametrize(
    "bind",
    [sp.Integral, sp.Derivative, sp.Poly, lambda e, v: sp.Sum(e, (v, 0, 5)), lambda e, v: sp.Limit(e, v, 0)],
)
def test_a_variable_may_be_the_bound_symbol(bind, backend):
    rule = sg.rule(lambda x, v: (bind(x, v), bind(2 * x, v)))
    assert outcomes(rule, bind(b**2, b), backend) == [bind(2 * b**2, b)]


def test_a_matrix_keeps_its_shape_and_a_polynomial_its_modulus():
    three = sg.bottomup(sg.try_(sg.rule(lambda: (sp.Integer(2), sp.Integer(3)))))
    assert three(sp.ImmutableMatrix([[2, 1]])) == sp.Matrix([[3, 1]])
    assert three(sp.Poly(a**2 + 1, a, modulus=7)) == sp.Poly(a**3 + 1, a, modulus=7)


def test_a_mutable_matrix_is_a_leaf_where_nothing_names_sympy():
    assert generic.children(sp.Matrix([[a]])) == []


def test_segments(backend):
    drop = sg.rule(lambda x, rest: (sp.Mul(sin(x), *rest), sp.Mul(*rest)))
    assert outcomes(drop, 2 * sin(a), backend) == [2]
    logs = sg.rule(lambda rest: (log(sp.Mul(*rest)), sp.Add(*[log(factor) for factor in [*rest]])))
    assert outcomes(logs, log(a * b * c), backend) == [log(a) + log(b) + log(c)]
    double = sg.rule(lambda rest: (sp.Add(a, *rest), 2 * sp.Add(*rest)))
    assert outcomes(double, a + b + c + 1, backend) == [2 * b + 2 * c + 2]


def test_an_optional_variable(backend):
    scaled = sg.rule(lambda k, x, n: (sg.optional(k) * sin(x) ** sg.optional(n), [k, x, n, k * x**n]))
    assert outcomes(scaled, sin(a), backend) == [[1, a, 1, a]]
    assert outcomes(scaled, 3 * sin(a) ** 2, backend) == [[3, a, 2, 3 * a**2]]
    one = sg.rule(lambda k, x: (sg.optional(k) * sin(x) ** 2 + k * cos(x) ** 2, k), when=lambda k: k != 5)
    assert [outcomes(one, k * sin(a) ** 2 + k * cos(a) ** 2 + c, backend) for k in (1, b, 5)] == [
        [c + 1],
        [b + c],
        [],
    ]
    with pytest.raises(sg.SourceError, match="must be a term of a sum, a factor or an exponent"):
        sg.rule(lambda k: (sin(sg.optional(k)), k))


def test_a_variable_for_a_function(backend):
    linear = sg.rule(lambda h, x, y: (h(x + y), h(x) + h(y)), when=lambda h, x: h is not sin and x == b)
    assert outcomes(linear, g(a + b + c), backend) == [g(b) + g(a + c)]
    assert outcomes(linear, sin(a + b), backend) == outcomes(linear, (a + b) ** 2, backend) == []
    twice = sg.rule(lambda h, xs: (h(h(*xs)), h(*xs)))
    assert [outcomes(twice, outer(g(a, b, c)), backend) for outer in (g, f)] == [[g(a, b, c)], []]
    assert pickle.loads(pickle.dumps(twice))(g(g(a))) == g(a)
    with pytest.raises(sg.SourceError, match="`h`: it calls it"):
        sg.rule(lambda h, x: ([h, x], h(x)))


@pytest.mark.parametrize(
    ("algorithm", "value"),
    [
        (sp.radsimp, 1 / (1 + sp.sqrt(2))),
        (sp.apart, 1 / (a**2 - 1)),
        (sp.powsimp, a**b * a**c),
        (sp.logcombine, log(2) + log(3)),
        (sp.piecewise_fold, a * sp.Piecewise((1, a > 0), (2, True))),
    ],
)
def test_an_algorithm_that_leaves_a_lone_symbol_alone_is_not_dropped(algorithm, value):
    assert sg.rule(lambda x: (f(x), algorithm(x)))(f(value)) == algorithm(value) != value
    with pytest.raises(sg.SourceError, match=r"sg\.call"):
        sg.rule(lambda x: (f(x), sg.pattern(g, algorithm(x))))


@pytest.mark.parametrize("function", [sin, cos])
def test_a_difference_is_matched_as_written_whatever_the_names(function, backend):
    for sides in (lambda x, y: (function(x - y), [x, y]), lambda y, x: (function(y - x), [y, x])):
        assert sg.rule(sides).using(backend=backend)(function(a - b)) == [a, b]


def test_a_sign_is_moved_out_once(backend):
    odd = sg.innermost(sg.rule(lambda x: (sin(-x), -sin(x)))).using(backend=backend)
    assert odd(sin(-a, evaluate=False), max_steps=9) == -sin(a)


def test_a_product_under_a_matrix_operator_is_one_of_matrices(backend):
    factors = sg.rule(lambda x, y: (sp.Transpose(x * y), [x, y])).using(backend=backend)
    assert factors(sp.Transpose(B * A)) == [B, A]
    terms = sg.rule(lambda x, y: (sp.Transpose(x + y), [x, y])).using(backend=backend)
    assert set(terms(sp.Transpose(B + A))) == {A, B}


def test_a_relation_is_refused_with_its_class():
    with pytest.raises(sg.SourceError, match=r"Ge\(x, 0\)"):
        sg.rule(lambda x: (abs(x), sp.Piecewise((x, x >= 0), (-x, True))))


@pytest.mark.parametrize("domain", [sp.GF(5), sp.QQ])
def test_a_polynomial_keeps_the_numbers_of_its_coefficients(domain, backend):
    old = sp.Poly(a**2 + c, a, domain=domain[c])
    for sides, expected in {
        lambda: (a, b): domain[c],
        lambda: (c, b): domain[b],
        lambda: (c, 2): domain,
    }.items():
        assert sg.alltd(sg.rule(sides)).using(backend=backend)(old).domain == expected


def test_the_class_of_a_sum_is_that_of_the_real_one(backend):
    rule = sg.rule(lambda x, y: (f(x, y), "sum" if (x + y).is_Add else "number")).using(backend=backend)
    assert [rule(f(1, 2)), rule(f(a, 2))] == ["number", "sum"]


@pytest.mark.parametrize(
    "compute",
    [
        lambda x: sp.Poly(x),
        lambda x: sp.PurePoly(x),
        lambda x: [x, sp.Poly(a**2 + 3, a, modulus=2)],
        lambda x: [x, sp.Poly(a + 1, a, domain="QQ")],
    ],
)
def test_a_new_polynomial_has_the_generators_and_the_domain_of_its_call(compute, backend):
    rule = sg.rule(lambda x: (f(x), compute(x)))
    assert outcomes(rule, f(a**2 + 1), backend) == [compute(a**2 + 1)]


def test_a_polynomial_with_a_modulus_matches_only_with_that_modulus(backend):
    terms = [sp.Poly(a**2 + 1, a), sp.Poly(a**2 + 1, a, modulus=2), sp.Poly(a**2 + 1, a, modulus=3)]
    for sides, expected in [
        (lambda x, v: (sp.Poly(x, v), [x, v]), [1, 0, 0]),
        (lambda: (terms[2], 0), [0, 0, 1]),
    ]:
        assert [len(outcomes(sg.rule(sides), term, backend)) for term in terms] == expected


@pytest.mark.parametrize(
    ("sides", "term", "expected"),
    [
        (lambda x, y: (sp.MatMul(x, y), [x, y]), A * B, [[A, B]]),
        (lambda x, y: (sp.MatMul(x, y), [x, y]), a * b, []),
        (lambda x: (sp.MatMul(x, x), x), sp.MatMul(A, A), [A]),
        (lambda x, y, z: (sp.MatMul(x, y + z), x * y + x * z), A * (B + C), [A * B + A * C]),
        (lambda x, y: (f(x, y), sp.MatMul(y, x)), f(A, B), [B * A]),
        (lambda x: (f(x), x**2), f(A), [A**2]),
        (lambda x, y: (f(x, y), x * y * x**-1), f(A, B), [A * B * A**-1]),
    ],
)
def test_a_metavariable_may_be_a_matrix(sides, term, expected, backend):
    assert outcomes(sg.rule(sides), term, backend) == expected


@pytest.mark.parametrize(
    "compute",
    [
        lambda x: sp.Add(*[g(term) for term in sp.Add.make_args(x)]),
        lambda x: sp.Max(*sp.Mul.make_args(x)),
        lambda x: len(sp.Add.make_args(x)),
        lambda x: {sin(a + b): 1}.get(sin(x), 0),
        lambda x: 0 if 2 * x in {2 * a * b} else x,
    ],
)
def test_a_right_side_may_split_an_expression_or_look_it_up(compute, backend):
    rule = sg.rule(lambda x: (f(x), compute(x)))
    for value in (a, a + b, a * b):
        assert outcomes(rule, f(value), backend) == [compute(value)]


@pytest.mark.parametrize("fresh", [lambda: sp.Dummy("t"), lambda: sp.symbols("t", cls=sp.Dummy)])
def test_each_application_has_a_dummy_of_its_own(fresh, backend):
    def averaged(x):
        t = fresh()
        return f(x), sp.Integral(x * t, (t, 0, 1))

    assert sg.innermost(sg.rule(averaged)).using(backend=backend)(f(f(a))).doit() == a / 4


def test_the_shape_of_an_array_is_no_child(backend):
    rules = sg.rule(lambda: (sp.Integer(3), 2)) | sg.rule(
        lambda x: (sp.Array([sin(x), 0]), sp.Array([[2 * x], [0]]))
    )
    new = sg.alltd(rules).using(backend=backend)([sp.Array([a, b, 3]), sp.Array([sin(c), 0])])
    assert new == [sp.Array([a, b, 2]), sp.Array([[2 * c], [0]])]


def test_a_set_is_made_of_the_real_terms(backend):
    rule = sg.rule(lambda x, y: (f(x, y), sp.FiniteSet(x, y) - sp.FiniteSet(x)))
    assert [outcomes(rule, f(1, n), backend) for n in (1, 2)] == [[sp.EmptySet], [sp.FiniteSet(2)]]


def test_a_metavariable_that_sympy_drops_is_named():
    with pytest.raises(sg.SourceError, match=r"(?s)simplified `x` away.*sg\.pattern\(sympy\.Mul, x, 0\)"):
        sg.rule(lambda x: (x * 0, 0))


def by_class(expression):
    match expression:
        case sp.Mul():
            return 1
    return 0


@pytest.mark.parametrize(
    "compute",
    [
        lambda x, y: 1 if x - y is sp.S.Zero else 0,
        lambda x, y: 0 if x / y is sp.nan else x / y,
        lambda x, y: 1 if type(x + y) in (sp.Add,) else 0,
        lambda x, y: getattr(x * y, "p", 5),
        lambda x, y: 1 if hasattr(x * y, "p") else 0,
        lambda x, y: by_class(x * y),
    ],
)
def test_what_an_expression_is_gets_asked_of_the_real_one(compute, backend):
    rule = sg.rule(lambda x, y: (f(x, y), compute(x, y)))
    for term in (f(0, 0), f(a, b)):
        assert outcomes(rule, term, backend) == [compute(*term.args)]


@pytest.mark.parametrize(
    "compute",
    [
        lambda x, y: f(sp.transpose(x), y),
        lambda x, y: f(sp.adjoint(x), y),
        lambda x, y: sp.transpose(x) * y,
        lambda x, y: sp.Matrix([x, y]),
        lambda x, y: sp.Matrix([[x, y], [y, x]]),
    ],
)
def test_a_metavariable_is_not_taken_for_a_scalar(compute, backend):
    rule, explicit = sg.rule(lambda x, y: (g(x, y), compute(x, y))), sp.ImmutableMatrix([[1, 2], [3, 4]])
    for term in (g(a, b), g(p, q), g(A, B), g(explicit, explicit)):
        assert outcomes(rule, term, backend) == [compute(*term.args)]


def test_bounds_come_first_as_a_coefficient_does(backend):
    rename, bounds = sg.alltd(sg.rule(lambda: (a, c))).using(backend=backend), sp.AccumBounds(0, 1)
    assert rename([a * bounds, a + bounds]) == [c * bounds, c + bounds]


@pytest.mark.parametrize("new", [b + 1, 2 * b])
def test_a_generator_cannot_become_a_sum_or_a_product(new, backend):
    with pytest.raises(sg.StratagemError, match=r"the generator `a` of a `Poly` cannot become.*as_expr"):
        sg.alltd(sg.rule(lambda: (a, new))).using(backend=backend)(sp.Poly(a**2 + 1, a))
