model: models/ferry.cor
name: careful ferry
risk: {cvar: 0.5}
