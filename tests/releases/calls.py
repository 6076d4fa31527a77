"""What record.py asks of a release, and the tests ask again. It uses only what 0.1.0 made public."""

import inspect
import re
from importlib import import_module

PRELUDE = """
import dataclasses, laplace
from decimal import Decimal
from precise import *
from precise import spectrally_negative as sn, streams
from precise.tables.reading import read_table
from precise.testing import Undecided, assert_agrees
from precise.workflows.batch import batch
from precise.workflows.check import check
from precise.workflows.check_report import write_report
from precise.workflows.oracle import oracle
from precise.workflows.plots import plot_boundary, plot_value
from precise.workflows.runner import price_rows
from precise.workflows.study import study

kou, bs, market = Kou(0.2, 3, 0.3, 50, 25), BlackScholes(0.2), Market(100, 0.05, 0.02)
call, put, perpetual = European("call", 100, 1), American("put", 100, 1), American("put", 100, "inf")
case = dict(model="black-scholes", sigma=0.2, contract="european", kind="call", strike=100, maturity=1)
case |= dict(spot=100, rate=0)

def raised(function, *arguments, **named):
    try:
        function(*arguments, **named)
    except Exception as error:
        return error
"""

# For each name: how to make an object `it`, and then what to do with it beside reading its attributes.
_PRICE = "price(call, it, market, digits=8)"
_MODELS = {
    "BlackScholes": "0.2",
    "Kou": "0.2, 3, 0.3, 50, 25",
    "Hyperexponential": "0.15, '1@20 0.2@6', '2@15'",
    "Merton": "0.2, 1, -0.1, 0.15",
    "ConstantJump": "0.2, 1, -0.1",
    "CGMY": "1, 5, 5, 0.5",
    "VarianceGamma": "0.12, 0.2, -0.14",
    "NIG": "15, -5, 0.5",
    "Beta": "0.2, 1, 3, 4, 1.5, 2, 2, 3, 1.5",
    "Theta": "sigma=0.2, c_down=1, alpha_down=3, beta_down=2, chi=1.5",
    "Hypergeometric": "0.1, 1, 0.2, 1, -2, 2, 0, 2, 0.3, 1, -1, 3, 0.7",
    "PhaseType": "0.1, 2, '1 0', '-20 20; 0 -20'",
    "Gamma": "0.1, 5, 20",
}
_CONTRACTS = {
    "European": "'call', 100, 1",
    "Digital": "'put', 90, 1",
    "American": "'put', 100, 'inf'",
    "Bermudan": "'put', 100, 1, 3",
    "Barrier": "'call', 95, 1, 'out', 80, 125",
    "Touch": "1, 'in', upper=120",
    "Lookback": "'put', maturity=1, extremum=110",
}
_RESULT = ["it.as_json()", "it.summary()", "dataclasses.replace(it, method='mine').details", "it.overlaps(it)"]
_STOPPING = [*_RESULT, "it.at(120)", "it.at(120).regions", "dataclasses.replace(it, method='mine').at(90)"]
OBJECTS = {
    **{name: [f"{name}({given})", _PRICE, "it.replace() == it"] for name, given in _MODELS.items()},
    **{name: [f"{name}({given})", "price(it, bs, market)", "it.replace() == it"] for name, given in _CONTRACTS.items()},
    "market": ["market", "price(call, bs, it)"],
    "payoff": ["Payoff.call(90) - 2 * Payoff.call(100)", "optimal_stopping(it, bs, market, maturity=1, stages=1)"],
    "stream": ["streams.steps([(80, 2), (120, 3)])", "streams.epv(it, kou, market)"],
    "enclosure": ["first_passage(bs, market, maturity=1, upper=120)", "float(it)"],
    "european result": ["price(call, kou, market)", *_RESULT, "price_case(it.inputs)"],
    "perpetual result": ["price(perpetual, kou, market)", *_RESULT],
    "erlang result": ["price(put, kou, market, method='erlang', stages=3)", *_RESULT],
    "american result": ["price(put, bs, market)", *_RESULT],
    "bracket result": ["price(Bermudan('put', 100, 1, 3), bs, market, method='bracket')", *_RESULT],
    "two boundaries": ["price(perpetual, BlackScholes(0.05), Market(80, -0.01, -0.05))", *_RESULT],
    "stream result": ["streams.perpetual('S/10', kou, market, kind='call', strike=200)", *_RESULT],
    "scale function": ["sn.scale_function(bs, market, q=1, x=0.3)", *_RESULT],
    "greeks": ["greeks(call, bs, market)", "it.as_json()", "it.summary()", "dataclasses.replace(it, rho=None)"],
    "stopping": ["optimal_stopping('call(100) + put(100)', kou, market, maturity=1, stages=2, digits=9)", *_STOPPING],
    "fitted stopping": [
        "optimal_stopping('put(100)', Gamma(0.2, 5, 20), market, maturity=1, stages=1, digits=3)",
        "it.at(90)",
    ],
    "interval": ["optimal_stopping('put(100)', bs, market, maturity=1, stages=1).regions[0][0]", "it.as_json()"],
    "factors": ["wiener_hopf(kou, market, 1)", "it.infimum(1)", "it.supremum(-2)", "it.supremum(50)"],
    "factor": ["wiener_hopf(kou, market, 1).infimum", "it(1)"],
    "piece": ["Recursion(put, kou, market, stages=2, digits=8).piece(1)"],
    "input error": ["raised(BlackScholes, -1)", "str(it)"],
    "unsupported error": ["raised(roots, Merton(0.2, 1, 0, 0.1), market, 1)", "str(it)"],
    "accuracy error": ["AccuracyError('short', price(perpetual, bs, market))", "it.best.boundary", "str(it)"],
    "undecided": ["Undecided('wide')"],
    "warning": ["InputWarning('odd')"],
    "comparison": ["assert_agrees(7.9655674554058, case, rtol=1e-9)"],
    "check report": [
        "check('examples/cases.csv', 'my_price', rtol='1e-8')",
        "it.worst(1)",
        "write_report(it, 'r.html')",
    ],
    "batch summary": ["batch('examples/cases.csv', 'out.csv', defaults={'digits': 5})", "str(it)"],
    "outcomes": ["list(price_rows([case, case | {'sigma': -1}]))", "it[0].result", "it[1].message"],
    "table row": ["next(iter(read_table('examples/cases.csv')))", "price_case(it.case)"],
    # A table is a handle on one state of its file, so it reads no rows from a copy.
    "table": ["read_table('examples/cases.csv')", "len(it)"],
    "oracle": ["oracle(**case)", "it.rows[0].result", "it.rows[0].expected"],
    "study": ["study(put, bs, market, vary='stages', points=[1, 2, 4])", "it.write('study.csv')", "it.points[0].value"],
    "plot": ["plot_value(call, bs, market, start=90, stop=110, points=3)", "it.curves[0].y"],
    "boundary plot": ["plot_boundary(put, bs, market, method='erlang', stages=2)", "it.curves[0].y"],
    "inversion": ["laplace.talbot(lambda s: 1 / (s + 1), 1)", "str(it)"],
    "delayed": ["laplace.Delayed(2, abs)"],
    "sector": ["laplace.Sector(1, 1.0, 2)", "laplace.enclose(lambda s: 1 / s, 1, it, tolerance='1e-9').contains(1)"],
    "argument error": ["raised(laplace.talbot, abs, -1)", "str(it)"],
    "unsettled": ["raised(laplace.vertical_line, lambda s: 1 / (complex(s) + 1), 1)", "str(it.best)"],
}

CALLS = [
    "Result(Decimal('1.5'), Decimal('0.1'), 'certified', 'price', 'mine', {}, {'boundary': Enclosure(7, 1)}).boundary",
    "Result(value=1, error=0, status='certified', quantity='price', method='m', inputs={}, details={'n': '7'}).details",
    "dataclasses.replace(price(perpetual, bs, market), details={}).boundary is None",
    "dataclasses.replace(price(perpetual, bs, market), value=Decimal(3)).boundary",
    "dataclasses.replace(optimal_stopping('put(100)', bs, market, maturity=1, stages=1), details={'n': '7'}).details",
    "Greeks(*[price(call, bs, market)] * 3).as_json()",
    "Merton(0.2, 1, -0.125, 0.15).log_jump_mean()",
    "ConstantJump(0.2, 1, -0.1).log_jump_mean()",
    "price(call, own.Crashes(0.2, 10), market)",
    "price(put, own.Crashes(0.2, 10), market, method='erlang', stages=2)",
    "price(call, own.MonotoneFalls(10), market, digits=12)",
    "price(perpetual, own.MonotoneFalls(10), market, digits=8)",
    "price(call, own.Ladder(10), market, digits=12)",
    "roots(own.Ladder(10), market, 1, count=2, digits=12).down.roots",
    "sn.positive_root(own.Falls(10), market, q=1)",
]

# A case for each method's name.
_METHODS = {
    "closed-form fourier": "call, bs, market",
    "merton-series": "call, Merton(0.2, 1, -0.1, 0.15), market",
    "perpetual": "perpetual, kou, market",
    "phase-type-fourier": "call, PhaseType.erlang(0.1, 2, 2, 20), market, digits=8",
    "phase-type-perpetual": "perpetual, PhaseType.erlang(0.1, 2, 2, 20), market",
    "contour stehfest talbot": "Touch(1, 'in', upper=120), kou, market, digits=8",
    "no-early-exercise": "American('call', 100, 1), bs, Market(100, 0.05)",
    "certain-path": "put, BlackScholes(0), Market(90, 0.05)",
    "integral-equation american-grid": "put, bs, market, digits=4",
    "bermudan-grid bracket": "Bermudan('put', 100, 1, 2), bs, market, digits=4",
    "erlang kleinert-van-schaik kleinert-van-schaik-99": "put, kou, market, stages=2, digits=8",
    "erlang-inversion": "put, PhaseType.erlang(0.1, 2, 2, 20), market, stages=1, digits=6",
    "kou-wang": "put, kou, market, digits=8",
    "bates pseudo-american": "put, ConstantJump(0.2, 1, 0.1), market, digits=8",
}
CALLS += [f"price({case}, method='{name}')" for names, case in _METHODS.items() for name in names.split()]

# A module's public names are its __all__, unless they are listed here.
MODULES = {
    "laplace": "",
    "laplace.errors": "ArgumentError InversionError NotSettledError",
    "precise": "",
    "precise.models": "",
    "precise.models.base": "Model RationalModel",
    "precise.models.jump_process": "JumpModel MeromorphicModel MonotoneModel",
    "precise.numerics.record": "real",
    "precise.spectrally_negative": "",
    "precise.streams": "",
    "precise.tables.reading": "read_table",
    "precise.tables.writing": "write_table",
    "precise.testing": "",
    "precise.workflows.batch": "batch",
    "precise.workflows.check": "check",
    "precise.workflows.check_report": "write_report",
    "precise.workflows.oracle": "",
    "precise.workflows.plots": "",
    "precise.workflows.runner": "price_rows",
    "precise.workflows.study": "",
}


def namespace():
    names = {"own": import_module("tests.releases.own_models")}
    exec(PRELUDE, names)
    return names


def attributes(thing):
    """The text of every public attribute that is data."""
    found = {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_") and name != "fields"}
    return {name: text(value) for name, value in found.items() if not callable(value)}


def text(value):
    return re.sub(r" at 0x\w+", "", repr(value))


def parameters(function):
    """Each as `name` or `name=default`, with a star in front if it is taken only by keyword."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "*..."}
    return [
        marks.get(each.kind.name, "") + each.name + ("" if each.default is each.empty else f"={text(each.default)}")
        for each in found
    ]


def members(kind):
    """The public names that a class has from this project, with the parameters of those that are methods."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith(("precise", "laplace"))]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    names |= {name for name in getattr(kind, "__dataclass_fields__", ()) if not name.startswith("_")}
    return {name: parameters(getattr(kind, name, None)) for name in sorted(names)}


def flags(command, path="precise"):
    """For each command, its flags with the number of values that each takes."""
    found = {
        path: {
            flag: 0 if getattr(each, "is_flag", False) else each.nargs
            for each in command.params
            for flag in each.opts + each.secondary_opts
        }
    }
    for name in command.list_commands(None) if hasattr(command, "list_commands") else []:
        found |= flags(command.get_command(None, name), f"{path} {name}")
    return found
