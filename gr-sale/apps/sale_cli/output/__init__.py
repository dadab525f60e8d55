"""What the commands print.

printing                                     `print_table`, `print_json`, `print_summary`
progress                                     `progress_bar`
monitor_table, node_report, selftest_report  one command's each
"""
