"""A small file system that can be filled to its last block. Mounting one takes Linux and root."""

import errno
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

CAN_MOUNT = sys.platform == "linux" and os.geteuid() == 0


class SmallDisk:
    def __init__(self, folder):
        self.folder, self._ballast = folder, folder / "ballast"

    def fill(self, leave_bytes=0):
        assert os.path.ismount(self.folder)
        with self._ballast.open("ab", buffering=0) as file:
            size = file.tell()
            for step in 1 << 28, 1 << 24, 1 << 20, 1 << 16, 1 << 12:
                try:
                    while shutil.disk_usage(self.folder).free - step >= leave_bytes:
                        os.posix_fallocate(file.fileno(), size, step)
                        size += step
                except OSError as error:
                    assert error.errno == errno.ENOSPC

    def free(self):
        self._ballast.unlink(missing_ok=True)


@contextmanager
def small_disk(folder, megabytes, kind="tmpfs"):
    """`kind` is tmpfs or ext4."""
    folder.mkdir(parents=True)
    image = folder.with_suffix(".image")
    if kind == "ext4":
        with image.open("wb") as file:
            file.truncate(megabytes << 20)
        subprocess.run(["mkfs.ext4", "-q", "-m", "0", "-b", "4096", image], check=True)
        subprocess.run(["mount", "-o", "loop", image, folder], check=True)
    else:
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "small", folder], check=True)
    try:
        yield SmallDisk(folder)
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
        image.unlink(missing_ok=True)
