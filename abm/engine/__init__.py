"""The engine: people as columns, processes as Mesa agents. It knows no paper."""
