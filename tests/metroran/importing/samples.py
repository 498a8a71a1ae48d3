"""A clean table, and ways to look at what became of it."""

import io

import openpyxl

CLEAN = """device,ap,path_loss_db,traffic_bps
007,café,83.25,2000000
007,NA,95.5,2000000
0,café,101,500000
0,NA,70.125,500000
"""


def devices(result):
    return {device.id: device for report in result.snapshot.reports for device in report.devices}


def losses(result):
    return {name: device.path_loss_db for name, device in devices(result).items()}


def served(result):
    return {report.ap: [each.id for each in report.devices] for report in result.snapshot.reports}


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, number_format in dict(formats).items():
        sheet[cell].number_format = number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
