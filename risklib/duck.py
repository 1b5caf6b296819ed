"""DuckDB connections that stay in memory and off the network."""

import duckdb


def connect(**settings: str) -> duckdb.DuckDBPyConnection:
    config = {
        "autoinstall_known_extensions": "false",
        "python_enable_replacements": "false",
        "temp_directory": "",
    }
    connection = duckdb.connect(config={**config, **settings})
    connection.execute("SET enable_progress_bar = false")
    return connection
