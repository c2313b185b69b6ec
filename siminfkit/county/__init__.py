"""The county COVID-19 scenario, and the Model that it stands for."""
