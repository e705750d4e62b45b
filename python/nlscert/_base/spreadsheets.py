"""Text in files that a spreadsheet may open."""


def as_spreadsheet_text(text: str) -> str:
    """With a mark in front if it would be taken for a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text
