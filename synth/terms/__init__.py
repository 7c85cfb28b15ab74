"""Problems that a Python script states in terms: `synth.Problem`."""
