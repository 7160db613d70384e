"""Size limits for recordings. They are far above real use, and keep memory bounded."""

from eeg_mi_ros.recordings.recording import RecordingError

MAX_FILE_BYTES = 4 * 2**30
MAX_LINE_LENGTH = 256 * 2**10
MAX_COLUMNS = 8192
MAX_CHANNELS = 1024
# Samples times channels, lost samples included: 4 GiB of float32.
MAX_VALUES = 2**30
MAX_CUES = 1_000_000
MAX_SIDE_FILE_BYTES = 64 * 2**20
# The largest compression ratio of an archive. It guards against decompression bombs.
MAX_PACKING = 100
# Sample rates, in Hz.
MIN_RATE, MAX_RATE = 0.5, 100_000.0
# Lost samples times channels. Gaps take memory that the file's size does not show. This allows a
# gap of a day at 128 Hz and 14 channels.
MAX_LOST_VALUES = 160_000_000


def check_file_size(size: int, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse a file of more than `limit` bytes."""
    if size > limit:
        raise RecordingError(
            f"is too large: {size / 2**20:,.0f} MiB, and the limit is {limit / 2**20:,.0f} MiB. "
            "Split it into runs."
        )


def check_shape(samples: int, channels: int) -> None:
    """Refuse too many channels or values."""
    if channels > MAX_CHANNELS:
        raise RecordingError(
            f"has {channels} channels, and the limit is {MAX_CHANNELS}. "
            "Save the electrodes only, one to a column."
        )
    if samples * channels > MAX_VALUES:
        raise RecordingError(
            f"has {samples} samples of {channels} channels, and the limit is {MAX_VALUES} values. "
            "Split it into runs."
        )


def check_unpacked_size(size: int, packed: int) -> None:
    """Refuse an archive of `packed` bytes that unpacks to an implausibly large `size`."""
    check_file_size(size)
    if size > max(MAX_PACKING * packed, MAX_SIDE_FILE_BYTES):
        raise RecordingError(
            f"unpacks to over {MAX_PACKING} times its size, which is the limit. Unpack it first."
        )
