"""The public functions on one data set. Each makes a Fit, hands it to inference/, and labels what comes back."""
