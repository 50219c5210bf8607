"""How figures look. These modules take tables, and know no model."""
