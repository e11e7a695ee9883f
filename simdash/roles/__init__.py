"""What the columns of a table are for: the table of roles, a typed reading, and what a user has stated about one."""

from simdash.roles.table import (
    DESIGN_ROLES,
    FAILED,
    FLAG_ROLES,
    LABELLED_ROLES,
    LAYOUTS,
    NOT_COMPUTED,
    NOT_REJECTED,
    REPLICATE_ROLES,
    REPLICATES,
    RESULT_ROLES,
    ROLES,
    SETTING_ROLES,
    SUMMARY_ROLES,
    UNUSED,
    WIDE_ROLES,
    flag_of,
)

__all__ = [
    "DESIGN_ROLES",
    "FAILED",
    "FLAG_ROLES",
    "LABELLED_ROLES",
    "LAYOUTS",
    "NOT_COMPUTED",
    "NOT_REJECTED",
    "REPLICATES",
    "REPLICATE_ROLES",
    "RESULT_ROLES",
    "ROLES",
    "SETTING_ROLES",
    "SUMMARY_ROLES",
    "UNUSED",
    "WIDE_ROLES",
    "flag_of",
]
