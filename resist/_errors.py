"""The exceptions. Users catch ResistError, or the built-in that each one also derives from."""


class ResistError(Exception):
    """The base of every error that resist raises."""


class InputError(ResistError, ValueError):
    """A graph, file or option is not valid."""


class InputTypeError(InputError, TypeError):
    """An argument is the wrong kind of object."""


class UnknownVertexError(ResistError, KeyError):
    """A label is not in the graph."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would quote the whole message.


class OutOfReachError(ResistError, ValueError):
    """The accuracy asked for cannot be promised, or would take unreasonably long."""


class OutOfMemoryError(ResistError, MemoryError):
    """The work does not fit in the memory available."""


def native_error(status: int) -> ResistError:
    """The exception for an rs_status other than RS_OK."""
    if status == 1:
        return OutOfMemoryError("ran out of memory; free some, or ask for a looser tolerance")
    if status == 2:
        return ResistError("stopped before the work was finished")
    return InputError("the stored data is inconsistent; build it again from the graph")
