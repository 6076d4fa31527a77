"""American and Bermudan options of finite maturity."""
