"""The frame around every page: navigation, menus, lessons and resuming."""

from importlib import import_module

from engine.cli.launcher import LOADED_FIRST
from engine.support import allocator
from pages.shell import sessions

# The launcher does this sooner, but `streamlit run` does not pass through it.
if sessions.is_served():
    allocator.prepare_to_give_back()
# The launcher loads this in a thread. Entering the engine by any other module meanwhile could find it half imported.
import_module(LOADED_FIRST)
