"""A planner's questions, which take several estimates or plans to answer."""
