lease: 7
