"""A whole file as one buffer, however large it is."""

import mmap
import os
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO

Content = bytes | mmap.mmap
MAPPED_BYTES = 1_000_000  # a smaller file is quicker to read than to map


def content(stream: BinaryIO) -> AbstractContextManager[Content]:
    if (size := stream.seek(0, os.SEEK_END)) > MAPPED_BYTES:
        return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    return nullcontext(os.pread(stream.fileno(), size, 0))
