"""Reading spreadsheets and substitution matrices."""
