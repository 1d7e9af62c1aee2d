"""Transportation conformity: analysis years and scenarios, tested against budgets."""
