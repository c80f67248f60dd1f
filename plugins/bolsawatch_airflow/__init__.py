"""What the DAGs need from Airflow and the bolsawatch package must not know."""
