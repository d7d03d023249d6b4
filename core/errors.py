OUT_OF_MEMORY = "The machine has too little memory for this. If it reads a file, split that up."


class QolectError(Exception):
    """A refusal whose message names the cause and is fit to show to staff as it stands."""
