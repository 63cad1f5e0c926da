"""The exceptions and the warning. Users catch ResistError, or the built-in that each also is."""


class ResistError(Exception):
    """The base of every error that resist raises. The message gives the cause and a remedy.

    Examples
    --------
    >>> import resist
    >>> try:
    ...     resist.sketch([[0, 1], [1, 0]]).query(0, 7)
    ... except resist.ResistError as error:
    ...     print(isinstance(error, KeyError))
    True
    """


class InputError(ResistError, ValueError):
    """A graph, file or option is not valid. It is also a ValueError.

    Examples
    --------
    >>> import resist
    >>> try:
    ...     resist.sketch([[0, 1], [1, 0]], eps=2)
    ... except resist.InputError as error:
    ...     print(error)
    eps must be strictly between 0 and 1, not 2
    """


class InputTypeError(InputError, TypeError):
    """An argument is the wrong kind of object."""


class UnknownVertexError(ResistError, KeyError):
    """A label is not in the graph."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would quote the whole message.


class OutOfReachError(ResistError, ValueError):
    """The accuracy asked for cannot be promised, or would take unreasonably long.

    It is also a ValueError. A looser tolerance, or another method, may be in reach.

    Examples
    --------
    >>> import resist
    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> try:
    ...     resist.log_spanning_trees(triangle, delta=1e-30)
    ... except resist.OutOfReachError:
    ...     print(round(resist.log_spanning_trees(triangle, delta=1e-6).value, 3))
    1.099
    """


class OutOfMemoryError(ResistError, MemoryError):
    """The work does not fit in the memory available. It is also a MemoryError.

    Each large stage checks its need before it starts, so the process can carry on.

    Examples
    --------
    >>> import resist
    >>> graph = resist.Graph.from_edges([0], [1], n=1_000_000)
    >>> try:
    ...     resist.resistance_matrix(graph)
    ... except resist.OutOfMemoryError:
    ...     print(resist.resistance_matrix(graph, 0, 1))
    1.0
    """


class ResistWarning(UserWarning):
    """The category of every warning that resist gives. It is a UserWarning.

    The input was read, but perhaps not as it was meant. The message says how to settle that.

    Examples
    --------
    >>> import warnings
    >>> import resist
    >>> with warnings.catch_warnings(action="ignore", category=resist.ResistWarning):
    ...     resist.Graph.from_edges([1], [2])  # No edge names vertex 0.
    Graph(n=3, m=1)
    """


def native_error(status: int) -> ResistError:
    """The exception for an rs_status other than RS_OK."""
    if status == 1:
        return OutOfMemoryError("ran out of memory; free some, or ask for a looser tolerance")
    return ResistError("stopped before the work was finished")
