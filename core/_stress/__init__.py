"""`thalweg stress`: designs the studies that find where one method breaks, runs them, and sums them up."""
