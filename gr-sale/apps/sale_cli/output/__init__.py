"""What the commands print.

printing  `print_table`, `print_json`, `print_summary`
progress  `progress_bar`

Each of the other modules has the table or the report of one command.
"""
