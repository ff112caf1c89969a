"""The parts that pages share."""

# First of all, since this waits for the launcher's thread: two threads halfway through one library can both fail.
import engine.api  # noqa: F401
