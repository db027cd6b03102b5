import io
import re
import zipfile

import openpyxl
import pytest
from odf import opendocument, table

from core.base import InputError
from core.reading import Ambiguous, ReadOptions, interpret, load_table

ROWS = [["x (km)", "g"], [0, 1.125], [1, 2.375], [2, 1.625]]


def excel(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def open_document(rows, gap=0):
    book = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="Survey")
    for values in rows:
        row = table.TableRow()
        for value in values:
            row.addElement(table.TableCell(valuetype="float", value=value))
            row.addElement(table.TableCell(numbercolumnsrepeated=gap or 1))
        sheet.addElement(row)
        sheet.addElement(table.TableRow(numberrowsrepeated=gap or 1))
    book.spreadsheet.addElement(sheet)
    return book


def load(book, **options):
    file = io.BytesIO()
    book.save(file)
    return load_table([("book", file.getvalue())], ReadOptions(**options))


def test_the_only_sheet_with_data_is_read():
    loaded = load(excel(Notes=[["Surveyed in", 2024]], Data=ROWS))
    assert (loaded.sheets, loaded.sheet) == (["Data"], "Data")
    assert interpret(loaded).profile.g.tolist() == [1.125, 2.375, 1.625]


def test_several_sheets_with_data_are_a_question():
    book = excel(North=ROWS, South=[[0, 5], [1, 6]])
    with pytest.raises(Ambiguous) as caught:
        load(book)
    assert (caught.value.option, caught.value.choices) == ("sheet", ["North", "South"])
    assert interpret(load(book, sheet="south")).profile.g.tolist() == [5, 6]


def test_a_decimal_comma_in_text_cells_leaves_true_numbers_alone():
    profile = interpret(load(excel(Data=[*ROWS, [3, "−0,5"]]))).profile
    assert profile.g.tolist() == [1.125, 2.375, 1.625, -0.5]


def test_a_word_is_reported_with_its_row():
    with pytest.raises(InputError, match='Row 7 has "wet"'):
        interpret(load(excel(Data=[[], [], *ROWS, [3, "wet"]])))


def test_open_document():
    profile = interpret(load(open_document(ROWS[1:]))).profile
    assert (profile.x.tolist(), profile.g.tolist()) == ([0, 1, 2], [1.125, 2.375, 1.625])


def test_a_far_off_cell_is_refused_before_the_sheet_is_laid_out():
    book = excel(Data=ROWS)
    book["Data"]["SA900000"] = 1
    for sparse in (book, open_document(ROWS[1:], gap=10_000)):
        with pytest.raises(InputError, match="over the limit"):
            load(sparse)


def test_the_unpacked_size_is_limited():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        for _ in range(201):
            member.write(bytes(1_000_000))
    with pytest.raises(InputError, match="unpacks to 201 MB"):
        load_table([("book.xlsx", file.getvalue())])


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"\xd0\xcf\x11\xe0"])
def test_a_damaged_workbook(start):
    with pytest.raises(InputError, match="not a workbook that can be opened"):
        load_table([("book.xlsx", start + bytes(600))])


@pytest.mark.parametrize("saved", [b"<v />", b"<v>0</v>", b""])
def test_formulas_that_were_never_calculated_are_not_numbers(saved):
    rows = [[x, 20 + x, f"=B{x + 2}-20"] for x in range(5)]
    with pytest.raises(Ambiguous, match='"Residual" holds formulas with no saved values'):
        interpret(_with_results(excel(Data=[["x", "Observed", "Residual"], *rows]), saved))


def test_formulas_with_their_results_are_numbers():
    rows = [[x, f"=A{x + 2}*0+7"] for x in range(5)]
    loaded = _with_results(excel(Data=[["x", "Residual"], *rows]), b"<v>7</v>")
    assert interpret(loaded).profile.g.tolist() == [7] * 5


def _with_results(book, saved):
    plain, changed = io.BytesIO(), io.BytesIO()
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"<v ?/>|<v></v>", saved, source.read(name)))
    return load_table([("book", changed.getvalue())])


def test_a_sheet_past_the_limits_is_refused_only_if_it_is_asked_for():
    book = excel(Data=ROWS, Far=ROWS)
    book["Far"]["SA900000"] = 1
    assert 'Too large to read, and left out: "Far".' in load(book).notes
    with pytest.raises(InputError, match="over the limit"):
        load(book, sheet="Far")
