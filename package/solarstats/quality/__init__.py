"""Quality control: values that no sky could give, failing sensors and wrong clocks."""
