"""SAMOT's network, and the adapter that serves it to the tracker."""
