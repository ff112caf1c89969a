"""The frame around every page: navigation, menus, lessons and resuming."""

from importlib import import_module

from engine.cli.launcher import LOADED_FIRST

# The launcher loads this in a thread. Entering the engine by any other module meanwhile could find it half imported.
import_module(LOADED_FIRST)
