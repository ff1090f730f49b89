"""The automata, held to the definitions by brute force."""

import itertools

import numpy as np
import pytest

from planner.records import STRETCH, UNREACHED
from planner.rules.propositions import PAPER
from planner.rules.rulebook import Rulebook, check_rules
from planner.rules.scoring import Memory, Stretch
from planner.rules.weighing import weigh
from tests.planner.random_worlds import random_formula, text
from worlds.compiled.jit import kernel
from worlds.errors import InputError, Origin
from worlds.rules import STANDARD_RULES, Automaton, Rule, Transition

NAMES = ("sw", "dir", "solid")


@kernel
def run_weigh(book, costs, label, word):
    weigh(book, costs, label, word, len(word))


def holds(formula, letters, at):
    operator, *parts = formula
    later = range(at, len(letters))
    match operator:
        case "pair":
            sides = zip(parts, letters[at][:2], strict=True)
            return all(side == "*" or (side.lstrip("!") in label) != side.startswith("!") for side, label in sides)
        case "!":
            return not holds(parts[0], letters, at)
        case "G":
            return all(holds(parts[0], letters, i) for i in later)
        case "F":
            return any(holds(parts[0], letters, i) for i in later)
        case "U":
            return any(
                holds(parts[1], letters, i) and all(holds(parts[0], letters, j) for j in range(at, i)) for i in later
            )
    one, other = (holds(part, letters, at) for part in parts)
    return {"&": one and other, "|": one or other, "->": not one or other}[operator]


def letters_of(word, own):
    """A timed word, as one rule sees it: (first side, second side, seconds)."""
    letters = []
    for label, crossed, seconds in word:
        seen, marks = ({name for name in own if bits & PAPER[name]} for bits in (label, crossed))
        if letters and (seen != letters[-1][1] or marks):
            letters.append((letters[-1][1], seen | marks, 0))
        elif letters:
            seconds += letters.pop()[2]
        letters.append((seen, seen, seconds))
    return letters


def cheapest_erasure(letters, accepts, rule):
    prices = []
    for kept in itertools.product((True, False), repeat=len(letters)):
        rest = list(itertools.compress(letters, kept))
        if not rest or accepts(rest):
            erased = [letter for letter, keep in zip(letters, kept, strict=True) if not keep]
            prices.append(rule.weight * sum(1 if rule.per == "event" else letter[2] for letter in erased))
    return min(prices)


def random_word(rng):
    labels = rng.integers(4, size=rng.integers(1, 5)).tolist()
    return [
        Stretch(label, PAPER["solid"] * bool(place and rng.random() < 0.3), int(rng.integers(1, 40)) / 8)
        for place, label in enumerate(labels)
    ]


def by_kernel(book, word, rng):
    """The word is cut into edges in the middle of its stretches, as the tree would cut it."""
    tables, costs, label = book.tables(speed=1.0), Memory.fresh(book, word[0].label).product_costs(), word[0].label
    halves = [half for l, c, s in word for half in ((l, c, s / 2), (l, 0, s / 2))]  # noqa: E741
    for edge in np.split(np.array(halves, STRETCH), np.unique(rng.integers(1, len(halves), 2))):
        run_weigh(tables, costs, label, edge)
        costs, label = tables.runs[0, :, :-1].copy(), edge["label"][-1]
    return book.unsafety(min(costs[tables.accepting & (costs[:, 0] != UNREACHED)].tolist())[:-1])


def assert_levels(rules, word, expected, rng):
    book = Rulebook(rules)
    score = Memory.fresh(book, word[0].label).score(word)
    assert score.unsafety == pytest.approx(expected, abs=1e-3), (rules, word)
    assert sum(violation.cost for violation in score.violations) == pytest.approx(sum(score.unsafety))
    assert by_kernel(book, word, rng) == pytest.approx(expected, abs=1e-3), (rules, word)


@pytest.mark.parametrize("seed", range(8))
def test_formulas_cost_the_cheapest_of_all_erasures(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        formulas = [random_formula(rng, 3, NAMES) for _ in range(2)]
        rules = [
            Rule(text(formula), int(rng.integers(1, 3)), rng.choice([0.5, 1, 3]), rng.choice(["second", "event"]))
            for formula in formulas
        ]
        word, expected = random_word(rng), dict.fromkeys(sorted(rule.priority for rule in rules), 0)
        for formula, rule in zip(formulas, rules, strict=True):
            letters = letters_of(word, [name for name in NAMES if name in rule.formula])
            expected[rule.priority] += cheapest_erasure(letters, lambda rest, f=formula: holds(f, rest, 0), rule)
        assert_levels(rules, word, list(expected.values()), rng)


@pytest.mark.parametrize("seed", range(4))
def test_hand_written_automata_cost_the_cheapest_of_all_erasures(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        moves = [(rng.choice([*"abc"]), random_formula(rng, 0, NAMES), rng.choice([*"abc"])) for _ in range(6)]
        accepting = tuple(state for state in "abc" if rng.random() < 0.5)
        automaton = Automaton("a", accepting, tuple(Transition(a, text(on), b) for a, on, b in moves))
        rule, word = Rule(automaton, 1, 2, rng.choice(["second", "event"])), random_word(rng)

        def accepts(letters, moves=moves, accepting=accepting):
            states = {"a"}
            for at in range(len(letters)):
                states = {b for a, on, b in moves if a in states and holds(on, letters, at)}
            return bool(states & set(accepting))

        own = [name for name in NAMES if any(name in move.on for move in automaton.transitions)]
        assert_levels([rule], word, [cheapest_erasure(letters_of(word, own), accepts, rule)], rng)


def test_eventually_is_not_bought_with_one_cheap_jump():
    book = Rulebook([Rule("F (*, sw)", 1)])
    assert Memory.fresh(book, 0).score([Stretch(0, 0, 30.0)]).unsafety == (30.0,)


def test_the_standard_rules_need_no_memory():
    assert Rulebook(STANDARD_RULES).states == 1


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("!(*,sw) U (*,dir) & (*,rl)", "((!(*,sw)) U (*,dir)) & (*,rl)"),
        ("(*,sw) | (*,dir) & (*,rl)", "(*,sw) | ((*,dir) & (*,rl))"),
        ("(*,sw) -> (*,dir) -> (*,rl)", "(*,sw) -> ((*,dir) -> (*,rl))"),
        ("G(*,sw) | F(*,dir)", "(G (*,sw)) | (F (*,dir))"),
        ("g ! ( * , SW )", "G (*, !sw)"),
        ("GF(*,sw)", "G (F (*, sw))"),
        ("true U (*,sw)", "F (*,sw)"),
    ],
)
def test_operators_bind_as_in_logic(written, meant):
    one, other = (Rulebook([Rule(formula, 1)]).rules[0].machine for formula in (written, meant))
    assert (one.successors.tolist(), one.accepting.tolist()) == (other.successors.tolist(), other.accepting.tolist())


@pytest.mark.parametrize("zone", ["Garage", "école", "bus-stop", "school yard", "U"])
def test_a_zone_may_have_any_name(zone):
    assert list(Rulebook([Rule(f"G !(*, {zone})", 1)], [zone]).zones) == [zone]


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("G !(*, sidewlak)", 'unknown proposition "sidewlak"'),
        ("G !(*, doted)", 'Did you mean "dotted"'),
        ("G !(*, sw", "cannot be read from character 5"),
        ("G (*, sw) &", "ends too soon"),
        ("G sw", "cannot be read from character 3"),
        ("", "ends too soon"),
        ("G (sw & dir, *)", "is not a pair"),
        ("!" * 100 + "(*, sw)", "nested more than"),
        ("(*, sw) & " * 500 + "true", "the limit is 4000"),
        (" & ".join(f"F ({a}, {b})" for a in PAPER for b in PAPER), "Split it"),
        (Automaton("a", ("a",), (Transition("a", "G (*, sw)", "a"),)), "cannot hold G, F or U"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_rule_is_refused_where_it_was_written(formula, cause):
    with pytest.raises(InputError, match=r"^road\.yaml:7: ") as refusal:
        check_rules([Rule(formula, 1, origin=Origin("road.yaml", 7))])
    assert cause in str(refusal.value)
