"""The checks of `oido doctor`. Each yields findings about one part of an installation."""
