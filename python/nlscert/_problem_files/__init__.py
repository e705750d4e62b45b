"""Problems stated in TOML."""
