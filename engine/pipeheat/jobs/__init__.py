"""Internal: the jobs behind the functions that `pipeheat` exports."""
