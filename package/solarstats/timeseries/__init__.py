"""Time axes, calendars, units and quantities."""
