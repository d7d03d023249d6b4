class QolectError(Exception):
    """A refusal whose message names the cause and is fit to show to staff as it stands."""
