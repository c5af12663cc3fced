"""Input past these sizes is refused at once. Each is far above what a real cell produces."""

MAX_TABLE_BYTES = 256 * 2**20
MAX_SETTINGS_BYTES = 2**20
MAX_PARTS_IN_VIEW = 10_000
MAX_FRAMES_PER_SECOND = 1_000
MAX_CUPS = 64
MAX_POCKETS = 100  # In a tray.
MAX_PACKING_CUPS = 8
