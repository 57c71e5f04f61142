"""The methods of Izzo et al. (2014), Acta Futura 8, 45-55: a folder for each section."""
