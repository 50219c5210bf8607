"""What a programme, or any other change to a scenario, averts and costs."""
