import io

import openpyxl


def workbook(rows, edit=lambda sheet: None):
    """An xlsx file of the rows, after `edit` has had its sheet."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
