"""The channel sets that the quaternion papers compare. The first channel is the scalar part."""

# Batres-Mendoza 2016, table 4, which prints the fifth block again as the sixth.
QSA_BLOCKS = (
    ("FC5", "FC6", "P7", "P8"),
    ("FC5", "FC6", "T7", "T8"),
    ("FC6", "FC5", "P7", "P8"),
    ("FC6", "FC5", "T7", "T8"),
    ("F3", "F4", "FC5", "FC6"),
    ("F3", "F4", "FC5", "FC6"),
    ("F4", "F3", "FC5", "FC6"),
    ("F4", "F3", "T7", "T8"),
    ("T7", "T8", "FC5", "FC6"),
    ("T7", "T8", "P7", "P8"),
)

# Batres-Mendoza 2017, table 5.
IQSA_SETS = (
    ("FC5", "FC6", "P7", "P8"),
    ("F3", "F4", "FC5", "FC6"),
    ("F3", "F4", "F7", "F8"),
    ("F3", "F4", "P7", "P8"),
    ("AF3", "AF4", "FC5", "FC6"),
)
