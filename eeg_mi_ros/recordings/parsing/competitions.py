"""Montages of the BCI Competition sets whose files do not name all their channels."""

# Competition IV, set 2a. Three EOG channels follow.
GRAZ_CHANNELS = (
    "Fz", "FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C3", "C1", "Cz", "C2",
    "C4", "C6", "CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz",
)  # fmt: skip
# How the first channels are named in that set's GDF files. Most are labelled just "EEG", and the
# reader numbers them.
GRAZ_GDF_NAMES = ("EEG-Fz", *(f"EEG-{number}" for number in range(6)), "EEG-C3")
# Competition IV, set 2b. Three EOG channels follow here too.
GRAZ_BIPOLAR_CHANNELS = ("C3", "Cz", "C4")


def with_graz_montage(names: list[str]) -> list[str]:
    """Return the 10-05 names if `names` are those of set 2a's GDF files, and otherwise `names`."""
    if tuple(names[: len(GRAZ_GDF_NAMES)]) != GRAZ_GDF_NAMES:
        return names
    return [*GRAZ_CHANNELS, *names[len(GRAZ_CHANNELS) :]][: len(names)]
