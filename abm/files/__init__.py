"""Reading users' text files, tables and networks, in the forms that editors and spreadsheets save."""
