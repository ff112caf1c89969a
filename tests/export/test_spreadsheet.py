import io

import numpy as np
import openpyxl
import pandas as pd

from engine.export.spreadsheet import to_csv, to_excel, to_latex

TABLE = pd.DataFrame({"=name": ["=1+1", "@x", "-2.5", "a\x01_&"], "value": [-1.5, np.nan, np.inf, 2]})


def test_a_formula_stays_text_in_csv_but_a_negative_number_stays_a_number():
    assert to_csv(TABLE).splitlines()[:4] == ["'=name,value", "'=1+1,-1.5", "'@x,", "-2.5,inf"]


def test_a_formula_stays_text_in_excel():
    rows = [
        [(cell.value, cell.data_type) for cell in row]
        for row in openpyxl.load_workbook(io.BytesIO(to_excel(TABLE))).active
    ]
    assert rows[0][0] == ("=name", "s")
    assert rows[1] == [("=1+1", "s"), (-1.5, "n")]
    assert [rows[2][1][0], rows[3][1][0]] == [None, "inf"]


def test_latex_is_escaped():
    assert r"\textbackslash{}input\{x\} 5\% & a\_b \\" in to_latex(pd.DataFrame({"p": [r"\input{x} 5%"], "q": ["a_b"]}))
