"""Whether other users could change a file. Whoever can change cached machine code can run their own.

The administrator is trusted. On Windows, whose access lists these tests cannot read, so is everybody.
"""

import os
import stat
import sys
from pathlib import Path


def others_can_write(status: os.stat_result) -> bool:
    if sys.platform == "win32":
        return False
    if _belongs_to_another(status) or status.st_mode & stat.S_IWOTH:
        return True
    return bool(status.st_mode & stat.S_IWGRP) and not _is_personal_group(status.st_gid)


def exposed_part(folder: Path) -> Path | None:
    """Return the folder, or a folder above it, through which another user could replace its contents.

    The path must be resolved. Parts that do not exist yet are skipped.
    """
    for part in (folder, *folder.parents):
        try:
            status = part.stat()
        except OSError:
            continue
        # In a sticky folder, such as /tmp, others can add entries but cannot replace ours.
        protects_entries = part != folder and status.st_mode & stat.S_ISVTX
        if _belongs_to_another(status) if protects_entries else others_can_write(status):
            return part
    return None


def _belongs_to_another(status: os.stat_result) -> bool:
    return status.st_uid not in (0, os.geteuid())


def _is_personal_group(group_id: int) -> bool:
    """Many Linux systems give each user a group of their own, and let it write to their files."""
    import grp
    import pwd

    try:
        group, user = grp.getgrgid(group_id), pwd.getpwuid(os.geteuid())
    except KeyError:
        return False
    return (group.gr_name, group_id) == (user.pw_name, user.pw_gid) and set(group.gr_mem) <= {user.pw_name}
