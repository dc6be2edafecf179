"""What a live run needs: the engine, its maths, streams, the monitor and the recorder."""
