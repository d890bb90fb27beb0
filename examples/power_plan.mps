* Which plants should a region build, and how should it run them?
*
* A winter and a summer day, in steps of two hours, stand for the year. BUILD_* are
* capacities in MW (MWh for the battery), RUN_* outputs, and IN_*, OUT_* and LEVEL_*
* the battery's flows and charge. Costs are in thousands a year. The figures are made up.
NAME          POWER_PLAN
ROWS
 N  COST
 L  CARBON
 E  DEMAND_WI00
 E  STORE_WI00
 L  FULL_WI00
 L  GAS_WI00
 L  NUKE_WI00
 L  WIND_WI00
 E  DEMAND_WI02
 E  STORE_WI02
 L  FULL_WI02
 L  GAS_WI02
 L  NUKE_WI02
 L  WIND_WI02
 E  DEMAND_WI04
 E  STORE_WI04
 L  FULL_WI04
 L  GAS_WI04
 L  NUKE_WI04
 L  WIND_WI04
 E  DEMAND_WI06
 E  STORE_WI06
 L  FULL_WI06
 L  GAS_WI06
 L  NUKE_WI06
 L  WIND_WI06
 L  SOLAR_WI06
 E  DEMAND_WI08
 E  STORE_WI08
 L  FULL_WI08
 L  GAS_WI08
 L  NUKE_WI08
 L  WIND_WI08
 L  SOLAR_WI08
 E  DEMAND_WI10
 E  STORE_WI10
 L  FULL_WI10
 L  GAS_WI10
 L  NUKE_WI10
 L  WIND_WI10
 L  SOLAR_WI10
 E  DEMAND_WI12
 E  STORE_WI12
 L  FULL_WI12
 L  GAS_WI12
 L  NUKE_WI12
 L  WIND_WI12
 L  SOLAR_WI12
 E  DEMAND_WI14
 E  STORE_WI14
 L  FULL_WI14
 L  GAS_WI14
 L  NUKE_WI14
 L  WIND_WI14
 L  SOLAR_WI14
 E  DEMAND_WI16
 E  STORE_WI16
 L  FULL_WI16
 L  GAS_WI16
 L  NUKE_WI16
 L  WIND_WI16
 L  SOLAR_WI16
 E  DEMAND_WI18
 E  STORE_WI18
 L  FULL_WI18
 L  GAS_WI18
 L  NUKE_WI18
 L  WIND_WI18
 L  SOLAR_WI18
 E  DEMAND_WI20
 E  STORE_WI20
 L  FULL_WI20
 L  GAS_WI20
 L  NUKE_WI20
 L  WIND_WI20
 E  DEMAND_WI22
 E  STORE_WI22
 L  FULL_WI22
 L  GAS_WI22
 L  NUKE_WI22
 L  WIND_WI22
 E  DEMAND_SU00
 E  STORE_SU00
 L  FULL_SU00
 L  GAS_SU00
 L  NUKE_SU00
 L  WIND_SU00
 E  DEMAND_SU02
 E  STORE_SU02
 L  FULL_SU02
 L  GAS_SU02
 L  NUKE_SU02
 L  WIND_SU02
 E  DEMAND_SU04
 E  STORE_SU04
 L  FULL_SU04
 L  GAS_SU04
 L  NUKE_SU04
 L  WIND_SU04
 E  DEMAND_SU06
 E  STORE_SU06
 L  FULL_SU06
 L  GAS_SU06
 L  NUKE_SU06
 L  WIND_SU06
 L  SOLAR_SU06
 E  DEMAND_SU08
 E  STORE_SU08
 L  FULL_SU08
 L  GAS_SU08
 L  NUKE_SU08
 L  WIND_SU08
 L  SOLAR_SU08
 E  DEMAND_SU10
 E  STORE_SU10
 L  FULL_SU10
 L  GAS_SU10
 L  NUKE_SU10
 L  WIND_SU10
 L  SOLAR_SU10
 E  DEMAND_SU12
 E  STORE_SU12
 L  FULL_SU12
 L  GAS_SU12
 L  NUKE_SU12
 L  WIND_SU12
 L  SOLAR_SU12
 E  DEMAND_SU14
 E  STORE_SU14
 L  FULL_SU14
 L  GAS_SU14
 L  NUKE_SU14
 L  WIND_SU14
 L  SOLAR_SU14
 E  DEMAND_SU16
 E  STORE_SU16
 L  FULL_SU16
 L  GAS_SU16
 L  NUKE_SU16
 L  WIND_SU16
 L  SOLAR_SU16
 E  DEMAND_SU18
 E  STORE_SU18
 L  FULL_SU18
 L  GAS_SU18
 L  NUKE_SU18
 L  WIND_SU18
 L  SOLAR_SU18
 E  DEMAND_SU20
 E  STORE_SU20
 L  FULL_SU20
 L  GAS_SU20
 L  NUKE_SU20
 L  WIND_SU20
 E  DEMAND_SU22
 E  STORE_SU22
 L  FULL_SU22
 L  GAS_SU22
 L  NUKE_SU22
 L  WIND_SU22
COLUMNS
    BUILD_GAS       COST                68   GAS_WI00          -0.9
    BUILD_GAS       GAS_WI02          -0.9   GAS_WI04          -0.9
    BUILD_GAS       GAS_WI06          -0.9   GAS_WI08          -0.9
    BUILD_GAS       GAS_WI10          -0.9   GAS_WI12          -0.9
    BUILD_GAS       GAS_WI14          -0.9   GAS_WI16          -0.9
    BUILD_GAS       GAS_WI18          -0.9   GAS_WI20          -0.9
    BUILD_GAS       GAS_WI22          -0.9   GAS_SU00          -0.9
    BUILD_GAS       GAS_SU02          -0.9   GAS_SU04          -0.9
    BUILD_GAS       GAS_SU06          -0.9   GAS_SU08          -0.9
    BUILD_GAS       GAS_SU10          -0.9   GAS_SU12          -0.9
    BUILD_GAS       GAS_SU14          -0.9   GAS_SU16          -0.9
    BUILD_GAS       GAS_SU18          -0.9   GAS_SU20          -0.9
    BUILD_GAS       GAS_SU22          -0.9
    BUILD_NUKE      COST               520   NUKE_WI00         -0.9
    BUILD_NUKE      NUKE_WI02         -0.9   NUKE_WI04         -0.9
    BUILD_NUKE      NUKE_WI06         -0.9   NUKE_WI08         -0.9
    BUILD_NUKE      NUKE_WI10         -0.9   NUKE_WI12         -0.9
    BUILD_NUKE      NUKE_WI14         -0.9   NUKE_WI16         -0.9
    BUILD_NUKE      NUKE_WI18         -0.9   NUKE_WI20         -0.9
    BUILD_NUKE      NUKE_WI22         -0.9   NUKE_SU00         -0.9
    BUILD_NUKE      NUKE_SU02         -0.9   NUKE_SU04         -0.9
    BUILD_NUKE      NUKE_SU06         -0.9   NUKE_SU08         -0.9
    BUILD_NUKE      NUKE_SU10         -0.9   NUKE_SU12         -0.9
    BUILD_NUKE      NUKE_SU14         -0.9   NUKE_SU16         -0.9
    BUILD_NUKE      NUKE_SU18         -0.9   NUKE_SU20         -0.9
    BUILD_NUKE      NUKE_SU22         -0.9
    BUILD_WIND      COST               118   WIND_WI00        -0.56
    BUILD_WIND      WIND_WI02        -0.54   WIND_WI04         -0.5
    BUILD_WIND      WIND_WI06        -0.44   WIND_WI08        -0.38
    BUILD_WIND      WIND_WI10        -0.34   WIND_WI12        -0.32
    BUILD_WIND      WIND_WI14        -0.34   WIND_WI16        -0.38
    BUILD_WIND      WIND_WI18        -0.44   WIND_WI20         -0.5
    BUILD_WIND      WIND_WI22        -0.54   WIND_SU00        -0.34
    BUILD_WIND      WIND_SU02        -0.32   WIND_SU04        -0.28
    BUILD_WIND      WIND_SU06        -0.22   WIND_SU08        -0.16
    BUILD_WIND      WIND_SU10        -0.12   WIND_SU12         -0.1
    BUILD_WIND      WIND_SU14        -0.12   WIND_SU16        -0.16
    BUILD_WIND      WIND_SU18        -0.22   WIND_SU20        -0.28
    BUILD_WIND      WIND_SU22        -0.32
    BUILD_SOLAR     COST                52   SOLAR_WI06       -0.06
    BUILD_SOLAR     SOLAR_WI08       -0.17   SOLAR_WI10       -0.25
    BUILD_SOLAR     SOLAR_WI12       -0.28   SOLAR_WI14       -0.25
    BUILD_SOLAR     SOLAR_WI16       -0.17   SOLAR_WI18       -0.06
    BUILD_SOLAR     SOLAR_SU06       -0.16   SOLAR_SU08       -0.45
    BUILD_SOLAR     SOLAR_SU10       -0.65   SOLAR_SU12       -0.72
    BUILD_SOLAR     SOLAR_SU14       -0.65   SOLAR_SU16       -0.45
    BUILD_SOLAR     SOLAR_SU18       -0.16
    BUILD_BATTERY   COST                17   FULL_WI00           -1
    BUILD_BATTERY   FULL_WI02           -1   FULL_WI04           -1
    BUILD_BATTERY   FULL_WI06           -1   FULL_WI08           -1
    BUILD_BATTERY   FULL_WI10           -1   FULL_WI12           -1
    BUILD_BATTERY   FULL_WI14           -1   FULL_WI16           -1
    BUILD_BATTERY   FULL_WI18           -1   FULL_WI20           -1
    BUILD_BATTERY   FULL_WI22           -1   FULL_SU00           -1
    BUILD_BATTERY   FULL_SU02           -1   FULL_SU04           -1
    BUILD_BATTERY   FULL_SU06           -1   FULL_SU08           -1
    BUILD_BATTERY   FULL_SU10           -1   FULL_SU12           -1
    BUILD_BATTERY   FULL_SU14           -1   FULL_SU16           -1
    BUILD_BATTERY   FULL_SU18           -1   FULL_SU20           -1
    BUILD_BATTERY   FULL_SU22           -1
    RUN_GAS_WI00    COST             27.01   DEMAND_WI00          1
    RUN_GAS_WI00    GAS_WI00             1   CARBON             135
    RUN_NUKE_WI00   COST             4.015   DEMAND_WI00          1
    RUN_NUKE_WI00   NUKE_WI00            1
    RUN_WIND_WI00   DEMAND_WI00          1   WIND_WI00            1
    IN_WI00         DEMAND_WI00         -1   STORE_WI00        -1.8
    OUT_WI00        DEMAND_WI00          1   STORE_WI00         2.2
    LEVEL_WI00      STORE_WI00           1   STORE_WI02          -1
    LEVEL_WI00      FULL_WI00            1
    RUN_GAS_WI02    COST             27.01   DEMAND_WI02          1
    RUN_GAS_WI02    GAS_WI02             1   CARBON             135
    RUN_NUKE_WI02   COST             4.015   DEMAND_WI02          1
    RUN_NUKE_WI02   NUKE_WI02            1
    RUN_WIND_WI02   DEMAND_WI02          1   WIND_WI02            1
    IN_WI02         DEMAND_WI02         -1   STORE_WI02        -1.8
    OUT_WI02        DEMAND_WI02          1   STORE_WI02         2.2
    LEVEL_WI02      STORE_WI02           1   STORE_WI04          -1
    LEVEL_WI02      FULL_WI02            1
    RUN_GAS_WI04    COST             27.01   DEMAND_WI04          1
    RUN_GAS_WI04    GAS_WI04             1   CARBON             135
    RUN_NUKE_WI04   COST             4.015   DEMAND_WI04          1
    RUN_NUKE_WI04   NUKE_WI04            1
    RUN_WIND_WI04   DEMAND_WI04          1   WIND_WI04            1
    IN_WI04         DEMAND_WI04         -1   STORE_WI04        -1.8
    OUT_WI04        DEMAND_WI04          1   STORE_WI04         2.2
    LEVEL_WI04      STORE_WI04           1   STORE_WI06          -1
    LEVEL_WI04      FULL_WI04            1
    RUN_GAS_WI06    COST             27.01   DEMAND_WI06          1
    RUN_GAS_WI06    GAS_WI06             1   CARBON             135
    RUN_NUKE_WI06   COST             4.015   DEMAND_WI06          1
    RUN_NUKE_WI06   NUKE_WI06            1
    RUN_WIND_WI06   DEMAND_WI06          1   WIND_WI06            1
    RUN_SOLAR_WI06  DEMAND_WI06          1   SOLAR_WI06           1
    IN_WI06         DEMAND_WI06         -1   STORE_WI06        -1.8
    OUT_WI06        DEMAND_WI06          1   STORE_WI06         2.2
    LEVEL_WI06      STORE_WI06           1   STORE_WI08          -1
    LEVEL_WI06      FULL_WI06            1
    RUN_GAS_WI08    COST             27.01   DEMAND_WI08          1
    RUN_GAS_WI08    GAS_WI08             1   CARBON             135
    RUN_NUKE_WI08   COST             4.015   DEMAND_WI08          1
    RUN_NUKE_WI08   NUKE_WI08            1
    RUN_WIND_WI08   DEMAND_WI08          1   WIND_WI08            1
    RUN_SOLAR_WI08  DEMAND_WI08          1   SOLAR_WI08           1
    IN_WI08         DEMAND_WI08         -1   STORE_WI08        -1.8
    OUT_WI08        DEMAND_WI08          1   STORE_WI08         2.2
    LEVEL_WI08      STORE_WI08           1   STORE_WI10          -1
    LEVEL_WI08      FULL_WI08            1
    RUN_GAS_WI10    COST             27.01   DEMAND_WI10          1
    RUN_GAS_WI10    GAS_WI10             1   CARBON             135
    RUN_NUKE_WI10   COST             4.015   DEMAND_WI10          1
    RUN_NUKE_WI10   NUKE_WI10            1
    RUN_WIND_WI10   DEMAND_WI10          1   WIND_WI10            1
    RUN_SOLAR_WI10  DEMAND_WI10          1   SOLAR_WI10           1
    IN_WI10         DEMAND_WI10         -1   STORE_WI10        -1.8
    OUT_WI10        DEMAND_WI10          1   STORE_WI10         2.2
    LEVEL_WI10      STORE_WI10           1   STORE_WI12          -1
    LEVEL_WI10      FULL_WI10            1
    RUN_GAS_WI12    COST             27.01   DEMAND_WI12          1
    RUN_GAS_WI12    GAS_WI12             1   CARBON             135
    RUN_NUKE_WI12   COST             4.015   DEMAND_WI12          1
    RUN_NUKE_WI12   NUKE_WI12            1
    RUN_WIND_WI12   DEMAND_WI12          1   WIND_WI12            1
    RUN_SOLAR_WI12  DEMAND_WI12          1   SOLAR_WI12           1
    IN_WI12         DEMAND_WI12         -1   STORE_WI12        -1.8
    OUT_WI12        DEMAND_WI12          1   STORE_WI12         2.2
    LEVEL_WI12      STORE_WI12           1   STORE_WI14          -1
    LEVEL_WI12      FULL_WI12            1
    RUN_GAS_WI14    COST             27.01   DEMAND_WI14          1
    RUN_GAS_WI14    GAS_WI14             1   CARBON             135
    RUN_NUKE_WI14   COST             4.015   DEMAND_WI14          1
    RUN_NUKE_WI14   NUKE_WI14            1
    RUN_WIND_WI14   DEMAND_WI14          1   WIND_WI14            1
    RUN_SOLAR_WI14  DEMAND_WI14          1   SOLAR_WI14           1
    IN_WI14         DEMAND_WI14         -1   STORE_WI14        -1.8
    OUT_WI14        DEMAND_WI14          1   STORE_WI14         2.2
    LEVEL_WI14      STORE_WI14           1   STORE_WI16          -1
    LEVEL_WI14      FULL_WI14            1
    RUN_GAS_WI16    COST             27.01   DEMAND_WI16          1
    RUN_GAS_WI16    GAS_WI16             1   CARBON             135
    RUN_NUKE_WI16   COST             4.015   DEMAND_WI16          1
    RUN_NUKE_WI16   NUKE_WI16            1
    RUN_WIND_WI16   DEMAND_WI16          1   WIND_WI16            1
    RUN_SOLAR_WI16  DEMAND_WI16          1   SOLAR_WI16           1
    IN_WI16         DEMAND_WI16         -1   STORE_WI16        -1.8
    OUT_WI16        DEMAND_WI16          1   STORE_WI16         2.2
    LEVEL_WI16      STORE_WI16           1   STORE_WI18          -1
    LEVEL_WI16      FULL_WI16            1
    RUN_GAS_WI18    COST             27.01   DEMAND_WI18          1
    RUN_GAS_WI18    GAS_WI18             1   CARBON             135
    RUN_NUKE_WI18   COST             4.015   DEMAND_WI18          1
    RUN_NUKE_WI18   NUKE_WI18            1
    RUN_WIND_WI18   DEMAND_WI18          1   WIND_WI18            1
    RUN_SOLAR_WI18  DEMAND_WI18          1   SOLAR_WI18           1
    IN_WI18         DEMAND_WI18         -1   STORE_WI18        -1.8
    OUT_WI18        DEMAND_WI18          1   STORE_WI18         2.2
    LEVEL_WI18      STORE_WI18           1   STORE_WI20          -1
    LEVEL_WI18      FULL_WI18            1
    RUN_GAS_WI20    COST             27.01   DEMAND_WI20          1
    RUN_GAS_WI20    GAS_WI20             1   CARBON             135
    RUN_NUKE_WI20   COST             4.015   DEMAND_WI20          1
    RUN_NUKE_WI20   NUKE_WI20            1
    RUN_WIND_WI20   DEMAND_WI20          1   WIND_WI20            1
    IN_WI20         DEMAND_WI20         -1   STORE_WI20        -1.8
    OUT_WI20        DEMAND_WI20          1   STORE_WI20         2.2
    LEVEL_WI20      STORE_WI20           1   STORE_WI22          -1
    LEVEL_WI20      FULL_WI20            1
    RUN_GAS_WI22    COST             27.01   DEMAND_WI22          1
    RUN_GAS_WI22    GAS_WI22             1   CARBON             135
    RUN_NUKE_WI22   COST             4.015   DEMAND_WI22          1
    RUN_NUKE_WI22   NUKE_WI22            1
    RUN_WIND_WI22   DEMAND_WI22          1   WIND_WI22            1
    IN_WI22         DEMAND_WI22         -1   STORE_WI22        -1.8
    OUT_WI22        DEMAND_WI22          1   STORE_WI22         2.2
    LEVEL_WI22      STORE_WI22           1   STORE_WI00          -1
    LEVEL_WI22      FULL_WI22            1
    RUN_GAS_SU00    COST             27.01   DEMAND_SU00          1
    RUN_GAS_SU00    GAS_SU00             1   CARBON             135
    RUN_NUKE_SU00   COST             4.015   DEMAND_SU00          1
    RUN_NUKE_SU00   NUKE_SU00            1
    RUN_WIND_SU00   DEMAND_SU00          1   WIND_SU00            1
    IN_SU00         DEMAND_SU00         -1   STORE_SU00        -1.8
    OUT_SU00        DEMAND_SU00          1   STORE_SU00         2.2
    LEVEL_SU00      STORE_SU00           1   STORE_SU02          -1
    LEVEL_SU00      FULL_SU00            1
    RUN_GAS_SU02    COST             27.01   DEMAND_SU02          1
    RUN_GAS_SU02    GAS_SU02             1   CARBON             135
    RUN_NUKE_SU02   COST             4.015   DEMAND_SU02          1
    RUN_NUKE_SU02   NUKE_SU02            1
    RUN_WIND_SU02   DEMAND_SU02          1   WIND_SU02            1
    IN_SU02         DEMAND_SU02         -1   STORE_SU02        -1.8
    OUT_SU02        DEMAND_SU02          1   STORE_SU02         2.2
    LEVEL_SU02      STORE_SU02           1   STORE_SU04          -1
    LEVEL_SU02      FULL_SU02            1
    RUN_GAS_SU04    COST             27.01   DEMAND_SU04          1
    RUN_GAS_SU04    GAS_SU04             1   CARBON             135
    RUN_NUKE_SU04   COST             4.015   DEMAND_SU04          1
    RUN_NUKE_SU04   NUKE_SU04            1
    RUN_WIND_SU04   DEMAND_SU04          1   WIND_SU04            1
    IN_SU04         DEMAND_SU04         -1   STORE_SU04        -1.8
    OUT_SU04        DEMAND_SU04          1   STORE_SU04         2.2
    LEVEL_SU04      STORE_SU04           1   STORE_SU06          -1
    LEVEL_SU04      FULL_SU04            1
    RUN_GAS_SU06    COST             27.01   DEMAND_SU06          1
    RUN_GAS_SU06    GAS_SU06             1   CARBON             135
    RUN_NUKE_SU06   COST             4.015   DEMAND_SU06          1
    RUN_NUKE_SU06   NUKE_SU06            1
    RUN_WIND_SU06   DEMAND_SU06          1   WIND_SU06            1
    RUN_SOLAR_SU06  DEMAND_SU06          1   SOLAR_SU06           1
    IN_SU06         DEMAND_SU06         -1   STORE_SU06        -1.8
    OUT_SU06        DEMAND_SU06          1   STORE_SU06         2.2
    LEVEL_SU06      STORE_SU06           1   STORE_SU08          -1
    LEVEL_SU06      FULL_SU06            1
    RUN_GAS_SU08    COST             27.01   DEMAND_SU08          1
    RUN_GAS_SU08    GAS_SU08             1   CARBON             135
    RUN_NUKE_SU08   COST             4.015   DEMAND_SU08          1
    RUN_NUKE_SU08   NUKE_SU08            1
    RUN_WIND_SU08   DEMAND_SU08          1   WIND_SU08            1
    RUN_SOLAR_SU08  DEMAND_SU08          1   SOLAR_SU08           1
    IN_SU08         DEMAND_SU08         -1   STORE_SU08        -1.8
    OUT_SU08        DEMAND_SU08          1   STORE_SU08         2.2
    LEVEL_SU08      STORE_SU08           1   STORE_SU10          -1
    LEVEL_SU08      FULL_SU08            1
    RUN_GAS_SU10    COST             27.01   DEMAND_SU10          1
    RUN_GAS_SU10    GAS_SU10             1   CARBON             135
    RUN_NUKE_SU10   COST             4.015   DEMAND_SU10          1
    RUN_NUKE_SU10   NUKE_SU10            1
    RUN_WIND_SU10   DEMAND_SU10          1   WIND_SU10            1
    RUN_SOLAR_SU10  DEMAND_SU10          1   SOLAR_SU10           1
    IN_SU10         DEMAND_SU10         -1   STORE_SU10        -1.8
    OUT_SU10        DEMAND_SU10          1   STORE_SU10         2.2
    LEVEL_SU10      STORE_SU10           1   STORE_SU12          -1
    LEVEL_SU10      FULL_SU10            1
    RUN_GAS_SU12    COST             27.01   DEMAND_SU12          1
    RUN_GAS_SU12    GAS_SU12             1   CARBON             135
    RUN_NUKE_SU12   COST             4.015   DEMAND_SU12          1
    RUN_NUKE_SU12   NUKE_SU12            1
    RUN_WIND_SU12   DEMAND_SU12          1   WIND_SU12            1
    RUN_SOLAR_SU12  DEMAND_SU12          1   SOLAR_SU12           1
    IN_SU12         DEMAND_SU12         -1   STORE_SU12        -1.8
    OUT_SU12        DEMAND_SU12          1   STORE_SU12         2.2
    LEVEL_SU12      STORE_SU12           1   STORE_SU14          -1
    LEVEL_SU12      FULL_SU12            1
    RUN_GAS_SU14    COST             27.01   DEMAND_SU14          1
    RUN_GAS_SU14    GAS_SU14             1   CARBON             135
    RUN_NUKE_SU14   COST             4.015   DEMAND_SU14          1
    RUN_NUKE_SU14   NUKE_SU14            1
    RUN_WIND_SU14   DEMAND_SU14          1   WIND_SU14            1
    RUN_SOLAR_SU14  DEMAND_SU14          1   SOLAR_SU14           1
    IN_SU14         DEMAND_SU14         -1   STORE_SU14        -1.8
    OUT_SU14        DEMAND_SU14          1   STORE_SU14         2.2
    LEVEL_SU14      STORE_SU14           1   STORE_SU16          -1
    LEVEL_SU14      FULL_SU14            1
    RUN_GAS_SU16    COST             27.01   DEMAND_SU16          1
    RUN_GAS_SU16    GAS_SU16             1   CARBON             135
    RUN_NUKE_SU16   COST             4.015   DEMAND_SU16          1
    RUN_NUKE_SU16   NUKE_SU16            1
    RUN_WIND_SU16   DEMAND_SU16          1   WIND_SU16            1
    RUN_SOLAR_SU16  DEMAND_SU16          1   SOLAR_SU16           1
    IN_SU16         DEMAND_SU16         -1   STORE_SU16        -1.8
    OUT_SU16        DEMAND_SU16          1   STORE_SU16         2.2
    LEVEL_SU16      STORE_SU16           1   STORE_SU18          -1
    LEVEL_SU16      FULL_SU16            1
    RUN_GAS_SU18    COST             27.01   DEMAND_SU18          1
    RUN_GAS_SU18    GAS_SU18             1   CARBON             135
    RUN_NUKE_SU18   COST             4.015   DEMAND_SU18          1
    RUN_NUKE_SU18   NUKE_SU18            1
    RUN_WIND_SU18   DEMAND_SU18          1   WIND_SU18            1
    RUN_SOLAR_SU18  DEMAND_SU18          1   SOLAR_SU18           1
    IN_SU18         DEMAND_SU18         -1   STORE_SU18        -1.8
    OUT_SU18        DEMAND_SU18          1   STORE_SU18         2.2
    LEVEL_SU18      STORE_SU18           1   STORE_SU20          -1
    LEVEL_SU18      FULL_SU18            1
    RUN_GAS_SU20    COST             27.01   DEMAND_SU20          1
    RUN_GAS_SU20    GAS_SU20             1   CARBON             135
    RUN_NUKE_SU20   COST             4.015   DEMAND_SU20          1
    RUN_NUKE_SU20   NUKE_SU20            1
    RUN_WIND_SU20   DEMAND_SU20          1   WIND_SU20            1
    IN_SU20         DEMAND_SU20         -1   STORE_SU20        -1.8
    OUT_SU20        DEMAND_SU20          1   STORE_SU20         2.2
    LEVEL_SU20      STORE_SU20           1   STORE_SU22          -1
    LEVEL_SU20      FULL_SU20            1
    RUN_GAS_SU22    COST             27.01   DEMAND_SU22          1
    RUN_GAS_SU22    GAS_SU22             1   CARBON             135
    RUN_NUKE_SU22   COST             4.015   DEMAND_SU22          1
    RUN_NUKE_SU22   NUKE_SU22            1
    RUN_WIND_SU22   DEMAND_SU22          1   WIND_SU22            1
    IN_SU22         DEMAND_SU22         -1   STORE_SU22        -1.8
    OUT_SU22        DEMAND_SU22          1   STORE_SU22         2.2
    LEVEL_SU22      STORE_SU22           1   STORE_SU00          -1
    LEVEL_SU22      FULL_SU22            1
RHS
    RHS             CARBON          200000   DEMAND_WI00        760
    RHS             DEMAND_WI02        716   DEMAND_WI04        716
    RHS             DEMAND_WI06        760   DEMAND_WI08        836
    RHS             DEMAND_WI10        924   DEMAND_WI12       1000
    RHS             DEMAND_WI14       1044   DEMAND_WI16       1044
    RHS             DEMAND_WI18       1090   DEMAND_WI20        924
    RHS             DEMAND_WI22        836   DEMAND_SU00        600
    RHS             DEMAND_SU02        556   DEMAND_SU04        556
    RHS             DEMAND_SU06        600   DEMAND_SU08        676
    RHS             DEMAND_SU10        764   DEMAND_SU12        840
    RHS             DEMAND_SU14        884   DEMAND_SU16        884
    RHS             DEMAND_SU18        930   DEMAND_SU20        764
    RHS             DEMAND_SU22        676
BOUNDS
 UP BOUND           BUILD_WIND        1500
ENDATA
