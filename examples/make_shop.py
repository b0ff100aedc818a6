"""Writes shop.xlsx: a workbook to fill in, with the cake counter's prices and its daily sales."""

from pathlib import Path

import pandas as pd

folder = Path(__file__).parent
prices = pd.read_csv(folder / "prices.csv").rename(columns=str.capitalize)
lines = pd.read_csv(folder / "receipts.csv", parse_dates=["time"])
days = lines.groupby([lines["time"].dt.date, "item"])["qty"].sum()
sales = days.rename_axis(["Date", "Item"]).rename("Quantity").reset_index()

with pd.ExcelWriter(folder / "shop.xlsx") as workbook:
    for name, table in {"Prices": prices, "Sales": sales}.items():
        table.to_excel(workbook, sheet_name=name, index=False, freeze_panes=(1, 0))
        for letter in "ABCDE":
            workbook.sheets[name].column_dimensions[letter].width = 20
