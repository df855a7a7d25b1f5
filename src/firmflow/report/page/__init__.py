"""The parts from which each study builds its one offline page."""
