"""A desk's export gives the cases that it means, or a message that names the column and the remedy."""

import datetime
import json
import math
from statistics import NormalDist

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from precise.cli.main import run
from precise.errors import InputError
from precise.tables.desk_names import DESK_NAMES, any_meaning
from precise.tables.faults import Faults
from precise.tables.reading import read_table
from precise.workflows.batch import batch


@pytest.fixture
def table(tmp_path):
    def read(content, name="cases.csv", flags=(), **options):
        (tmp_path / name).write_text(content)
        return read_table(tmp_path / name, defaults=dict(flags), **options)

    return read


@pytest.fixture
def one(table):
    """The only row's case as text, without an assumed contract, or else its problem."""

    def read(header, row, **options):
        found = table(f"{header}\n{row}\n", **options)
        (line,) = found
        case = {k: v for k, v in line.case.items() if not (k == "contract" and k in found.summary.assumed)}
        return str(line.problem) if line.problem else " ".join(f"{k}={v}" for k, v in sorted(case.items()))

    return read


def test_each_desk_name_has_one_meaning():
    assert {name: any_meaning(name.upper()) for name in DESK_NAMES} == DESK_NAMES


@pytest.mark.parametrize(
    ("header", "row", "case"),
    [
        ("Style,C/P", "A,P", "contract=american kind=put"),
        ("Style,Product,cp_flag", "American,Vanilla,c", "contract=american kind=call"),
        ("Exercise Style,Product,K", "European,Binary,9", "contract=digital strike=9"),
        ("Instrument,K", "American Put,9", "contract=american kind=put strike=9"),
        ("Type,Call/Put", "Bermudan,Call", "contract=bermudan kind=call"),
        ("Type,H,K", "DownOut,8,9", "barrier=8 barrier_type=down-and-out contract=barrier strike=9"),
        ("contract,BarrierType,Barrier", "european,UI,8", "barrier=8 barrier_type=up-and-in contract=barrier"),
        ("Product,Style,C/P,Barrier", "One Touch,American,C,8", "barrier=8 barrier_type=in contract=touch"),
        ("Product,Up/Down,In/Out", "Barrier,U,Out", "barrier_type=up-and-out contract=barrier"),
        ("Product,Barrier Type,Barrier", "Vanilla,None,0", "contract=european"),
        ("Product,K", "Asset-or-nothing call,9", "contract=digital kind=call payout=asset strike=9"),
        ("Barrier,H", "DownOut,8", "barrier=8 barrier_type=down-and-out contract=barrier"),
        ("Type,Barrier Style,H", "UO,American,8", "barrier=8 barrier_type=up-and-out contract=barrier"),
        ("contract,kind,Product,Flag,Direction", "european,put,A,-1,Up", "contract=european kind=put"),
        ("Product,Type,K", "Floating Lookback,OptionType.PUT,0", "contract=lookback kind=put"),
        ("is_call,is_american", "False,1", "contract=american kind=put"),
        ("CP,Side,Underlying,K", "-1,Buy,ACME,9", "kind=put strike=9"),
        ("Underlying,X,v,tau,b", "8,9,0.2,1,0.01", "carry=0.01 maturity=1 sigma=0.2 spot=8 strike=9"),
        ("rf,K", "0.01,9", "rate=0.01 strike=9"),
        ("rf,r", "0.01,0.02", "dividend=0.01 rate=0.02"),
        ("r_f (%),r_d (%)", "1,2", "dividend=0.01 rate=0.02"),
        ("Futures Price,IV %,Expiry (days)", "8,20,30", "days=30 forward=8 sigma=0.20"),
        ("Tenor,Time,K", "3M,09:30,9", "maturity=3M strike=9"),
        ("Trade Date,As Of,Maturity", "2026-01-05,3-Feb-26,46444", "expiry_date=2027-02-26 valuation_date=2026-02-03"),
        ("date,exdate,Tenor", "20260105,2026-07-01 16:00,1Y", "expiry_date=2026-07-01 valuation_date=2026-01-05"),
        ("Trade Date,Expiry,DTE", "2026-01-05,2026-07-01,30", "days=30 expiry_date=2026-07-01"),
        ("T,Val Date,Expiry", "1,2026-01-05,2026-07-01", "expiry_date=2026-07-01 maturity=1 valuation_date=2026-01-05"),
        ("Strike (%),spot", "90,1", "spot=1 strike=0.90"),
    ],
)
def test_names_and_words(one, header, row, case):
    assert one(header, row) == case


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("contract,Style", "european,American", "'contract' says 'european', but the column 'Style' says"),
        ("Style,Product,K", "American,Barrier,9", "no american barrier is priced"),
        ("Style,Product", "European,Asian", "no asian is priced"),
        ("Product,K", "Swap,9", "'Product' says 'Swap', which is not known"),
        ("contract,Flavour", "european,American", "--map contract=Flavour"),
        ("contract,Feature", "european,Down-and-Out", "would be priced as european"),
        ("contract,knock,lower,Feature", "barrier,in,8,DownOut", "would be priced as down in barrier"),
        ("K,S,Description", "9,8,ACME American put 9", "--keep Description"),
        ("contract,Barrier Type", "european,TKO", "'TKO', which is not known"),
        ("Type,Barrier Style,H", "UO,European,8", "watched at all times"),
        ("TypeFlag,X,H,K", "cdo,9,8,3", "--map strike=X --map rebate=K"),
        ("Product,K", "Floating Lookback,9", "has none"),
        ("kind,Leg", "call,Put", "--map kind=Leg"),
        ("IV,Implied Vol", "0.2,0.3", "could both give it"),
        ("K,Expiry", "9,20270331", "column 'Expiry' (20270331), and there is no valuation date; add --valuation-date"),
        ("K,Expiry", "9,03/2027", "is a month"),
        ("K,As Of,Expiry Date", "9,01/02/2026,03/04/2027", "--date-order dmy"),
        ("Strike (%),spot", "90,3800", "--percent-of spot"),
        ("strike,spot", "90%,3800", "--percent-of spot"),
    ],
)
def test_what_could_change_a_price_is_not_ignored(one, header, row, message):
    assert message in one(header, row)


def test_each_remedy_works(one):
    assert one("contract,Flavour", "european,American", keep=["Flavour"]) == "contract=european"
    assert one("K,S,Flavour", "9,8,American", map=["contract=Flavour"]) == "contract=american spot=8 strike=9"
    assert one("Strike (%),spot", "90,3800", percent_of="spot") == "spot=3800 strike=3420"
    assert one("Strike (%),spot", "90,2", percent_of="1") == "spot=2 strike=0.90"
    assert one("K,Expiry", "9,03/04/27", date_order="mdy", flags={"valuation_date": "2026-01-01"}).startswith(
        "expiry_date=2027-03-04"
    )
    assert one("S,Fwd,vol,Mid %", "8,9,0.1,30", map={"forward": "fwd", "vol": "Mid %"}) == "forward=9 sigma=0.30"
    assert "rebate=3 strike=9" in one("TypeFlag,X,H,K", "cdo,9,8,3", map=["strike=X", "rebate=K"])
    assert one("K,yield", "9,0.01", map="dividend=yield") == "dividend=0.01 strike=9"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": ["methd"]}, "keep: 'methd' is not in .* did you mean method"),
        ({"map": ["sigma"]}, "FIELD=COLUMN"),
        ({"map": ["sigmma=S"]}, "did you mean sigma"),
        ({"map": ["sigma=Z"]}, "map: 'Z' is not in"),
        ({"map": ["sigma=S", "rate=S"]}, "two uses"),
        ({"map": ["sigma=S", "sigma=K"]}, "two columns"),
        ({"date_order": "x"}, "use dmy"),
        ({"percent_of": "x"}, "use spot"),
    ],
)
def test_bad_options(table, options, message):
    with pytest.raises(InputError, match=message):
        table("S,K,method\n1,2,auto\n", **options)


def test_a_complete_case_ignores_columns_that_only_look_like_fields(table):
    case = {"contract": "european", "kind": "put", "spot": "8", "strike": "9", "maturity": "1", "dividend": "0"}
    own = {"Date": "01/02/2026", "Days": "7", "Forward": "8.5", "Time": "0.3", "Barrier": "5", "Trade Date": "x"}
    own |= {"Expiry Date": "soon", "IV": "0.4", "Carry": "0.01", "Day Count": "BUS/252", "Region": "American", "X": "1"}
    own |= {"Product": "ACME", "Day": "3", "Carrier": "a", "Payout": "100", "Note": "as the American one"}
    found = table("\n".join(map(",".join, [case | own, (case | own).values()])), flags={"sigma": "0.2"})
    assert [row.case for row in found] == [case]
    assert found.summary.left_alone == tuple(own)
    assert "Forward is not read" in str(found.summary)


def test_units_are_never_dropped(table, one):
    with pytest.raises(InputError, match=r"line 2 gives the unit of 'vol'.*vol \(%\)"):
        table("K,vol\nUSD,%\n9,20\n")
    with pytest.raises(InputError, match="is in months"):
        table("K,S,Life (months)\n9,8,3\n", map=["maturity=Life (months)"])
    assert one("K,S,Life (days)", "9,8,3", map=["maturity=Life (days)"]) == "days=3 spot=8 strike=9"
    assert one("K\tImplied Vol", "1.250\t0,2") == "sigma=0.2 strike=1250"


def test_a_blank_among_named_contracts_is_not_a_european(table):
    assert [row.case.get("contract") for row in table("Style,K\nA,9\n,9\n")] == ["american", None]


def test_flags_and_columns(one):
    assert one("Style,K", "European,9", flags={"contract": "digital"}) == "strike=9"
    assert one("Style,K", "American,9", flags={"contract": "european"}) == "contract=american strike=9"
    assert one("Days,K", "30,9", flags={"maturity": "1"}) == "strike=9"
    assert one("days,K", "30,9", flags={"days": "7"}) == "days=30 strike=9"
    assert one("IV,K", "0.2,9", flags={"model": "cgmy"}) == "strike=9"


def test_the_whole_column_settles_day_and_month(table):
    found = table("As Of,Expiry\n01/02/2026,03/04/2027\n01/02/2026,03/25/2027\n")
    assert next(iter(found)).case.items() >= {"valuation_date": "2026-01-02", "expiry_date": "2027-03-04"}.items()
    assert "Expiry are read with the month first" in str(found.summary)
    mixed = table("As Of,Expiry\n2026-01-01,03/04/2027\n2026-01-01,03/25/2027\n2026-01-01,25/03/2027\n")
    assert "--date-order" in str(next(iter(mixed)).problem)


@pytest.mark.parametrize(("epoch", "serial"), [(None, 46444), (CALENDAR_MAC_1904, 44982)])
def test_a_workbooks_dates(tmp_path, epoch, serial):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    book.active.append(["Valuation Date", "Expiry"])
    for expiry in (datetime.date(2027, 2, 26), serial):
        book.active.append([datetime.datetime(2026, 5, 29), expiry])
    book.save(tmp_path / "a.xlsx")
    wanted = {"valuation_date": "2026-05-29", "expiry_date": "2027-02-26"}
    assert [row.case for row in read_table(tmp_path / "a.xlsx")] == [wanted, wanted]


NAMES, ROWS = ["K", "Expiry"], [[9, 1803600000000], [8, 1803686400000]]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]


@pytest.mark.parametrize(
    "layout",
    [
        RECORDS,
        {"columns": NAMES, "index": [0, 1], "data": ROWS},
        {name: {str(i): row[name] for i, row in enumerate(RECORDS)} for name in NAMES},
        {name: [row[name] for row in RECORDS] for name in NAMES},
        dict(enumerate(RECORDS)),
        {"schema": {"fields": [{"name": name} for name in NAMES], "primaryKey": ["index"]}, "data": RECORDS},
    ],
)
def test_the_layouts_of_pandas(table, layout):
    found = table(json.dumps(layout), "a.json", flags={"valuation_date": "2026-01-01", "contract": "european"})
    wanted = [{"strike": "9", "expiry_date": "2027-02-26"}, {"strike": "8", "expiry_date": "2027-02-27"}]
    assert [row.case for row in found] == wanted


def test_totals_are_skipped_but_not_shares_of_total(table):
    found = table("Name,Type,S,K,T,NPV\nTotal,call,8,9,1,2\nBook A subtotal,,,,,2\nB,put,8,9,1,3\n,TOTAL:,16,18,2,5\n")
    assert ([row.line for row in found], len(found)) == ([2, 4], 2)
    assert found.summary.notes == ("2 totals are skipped (lines 3, 5)",)


def test_the_summary_does_not_depend_on_the_number_of_shapes(table):
    blanks = ["".join("1," if row >> bit & 1 else "," for bit in range(10)) for row in range(1024)]
    text = "".join(f"n{bit}," for bit in range(10)) + "K,T,DTE\n" + "".join(f"{row}9,1,\n" for row in blanks)
    assert table(text + "," * 10 + "9,,30\n").summary.fields == {"K": "strike", "T": "maturity", "DTE": "days"}


def test_a_fault_of_many_rows_is_said_once():
    faults = Faults()
    for line in range(2, 62):
        faults.add(line, f"strike: got -{line}, but it must be at least 0")
    assert faults.lines() == ["60 rows (lines 2, 3, 4, ...): strike: got -2, but it must be at least 0"]


def test_an_export_is_priced_and_explained(tmp_path, capsys):
    cases, out = tmp_path / "a.csv", tmp_path / "b.jsonl"
    cases.write_text(
        ",C/P,Spot,X,Mid,rd,rf,DTE,method\n" + "0,C,1.3,1.25,0.1,0.04,0.02,146,pde\n" * 4 + "Total,,,,,,,,\n"
    )
    command = ["batch", str(cases), "-o", str(out), "--model", "black-scholes"]
    assert run(command) == 1
    said = capsys.readouterr().err
    assert said.count("sigma: missing") == 1 and "4 rows (lines 2, 3, 4, ...)" in said and "--map sigma=COLUMN" in said
    assert run([*command, "--map", "sigma=Mid"]) == 1
    assert capsys.readouterr().err.count("--keep method") == 1
    summary = batch(cases, out, defaults={"model": "black-scholes"}, map={"sigma": "Mid"}, keep="method")
    assert summary.reading.assumed == {"contract": "european", "day_count": "ACT/365F"}
    assert summary.reading.left_alone == ("column_1", "method")
    forward, width, cdf = 1.3 * math.exp(0.02 * 0.4), 0.1 * math.sqrt(0.4), NormalDist().cdf
    d1 = math.log(forward / 1.25) / width + width / 2
    wanted = math.exp(-0.04 * 0.4) * (forward * cdf(d1) - 1.25 * cdf(d1 - width))
    assert [float(json.loads(row)["value"]) for row in out.read_text().splitlines()] == pytest.approx(
        [wanted] * 4, 1e-12
    )
