"""One made-up record, written in the layout of each provider and read back with no options."""

import io
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smnb.readers.layouts import LAYOUTS
from smnb.readers.wind import read_wind

pytestmark = pytest.mark.filterwarnings("error")

SPEED = np.round(7 + 3 * np.sin(np.arange(30) / 3), 1)
DIRECTION = 10 * (1 + np.arange(30) * 7 % 35)
POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()


class Case(NamedTuple):
    head: str
    row: str
    height: float | None = None
    step: str = "1h"
    start: str = "2021-03-04 00:00"
    speed_error: float = 0.001
    direction_error: float | None = 0.01
    tail: str = ""


def write(case):
    times = pd.date_range(case.start, periods=30, freq=case.step)
    rows = []
    for i, (t, s, d) in enumerate(zip(times, SPEED, DIRECTION, strict=True)):
        before = t - pd.Timedelta("1h")
        fields = dict(i=i, t=t, s=s, d=d, g=round(s * 1.4, 1), low=round(s * 0.8, 2), tenths=round(s * 10))
        fields |= dict(kmh=round(s * 3.6, 2), kt=round(s * 3600 / 1852, 3), mph=round(s / 0.44704, 3))
        fields |= dict(u=-s * np.sin(np.radians(d)), v=-s * np.cos(np.radians(d)), tens=d // 10)
        fields |= dict(comma=str(s).replace(".", ","), to=(d + 180) % 360, hhmm=100 * t.hour + t.minute)
        fields |= dict(quarter=1 + i // 4, whole=round(s * 3600 / 1852), sun=i * 30)
        fields |= dict(eve=before, h24=before.hour + 1, local=t + pd.Timedelta("1h"), unix=int(t.timestamp()))
        rows.append(case.row.format(point=POINTS[round(d / 22.5) % 16], **fields))
    return times, "\n".join([case.head, *rows, case.tail]).lstrip("\n")


ISO = "{t:%Y-%m-%d %H:%M:%S}"
CASES = {
    "toa5": Case(
        '"TOA5","Hill","CR1000X","12","CR1000X.Std.05","CPU:mast.CR1X","345","Ten"\n'
        '"TIMESTAMP","RECORD","BattV_Min","WS_mph_Max","WS_mph_TMx","WS_mph_S_WVT","WindDir_D1_WVT","WindDir_SD1_WVT"\n'
        '"TS","RN","Volts","miles/hour","","miles/hour","Deg","Deg"\n"","","Min","Max","TMx","WVc","WVc","WVc"',
        f'"{ISO}",{{i}},12.5,{{g}},"{{t:%Y-%m-%d %H}}:01:07",{{mph}},{{d}},4.1', step="10min",
    ),
    "toa5, statistic only in the fourth row": Case(
        "TOA5,Hill,CR300\nTIMESTAMP,RECORD,WS_a,WS_b,WD\nTS,RN,m/s,m/s,deg\n,,Max,Avg,Smp",
        ISO + ",{i},{g},{s},{d}",
    ),
    "windographer": Case(
        "Created 05-04-2021 10:00 by Windographer 4.2\n\nElevation = 20 m\nCalm threshold = 0 m/s\n\n"
        "Date/Time\tSpeed 40 m [m/s]\tSpeed 60 m [m/s]\tSpeed 60 m SD [m/s]\tDirection 58 m [°]",
        "{t:%Y-%m-%d %H:%M}\t{low}\t{s}\t0.5\t{d}", 60,
    ),
    "nrg symphoniepro": Case(
        "NRG Export Service\nGenerated:\t2021-04-01 10:00:00\n\n" + "Channel:\t1\nHeight:\t60.00\nUnits:\tm/s\n\n" * 80
        + "Data\nTimestamp\tCh1_Anem_60.00m_N_Gust_m/s\tCh1_Anem_60.00m_N_Avg_m/s\tCh7_Vane_58.00m_N_Avg_Deg",
        ISO + "\t{g}\t{s}\t{d}", 60,
    ),
    "nrg logr": Case(
        "NRG Systems Data Logger\nChannel:\t1\nHeight:\t58.0\n\nChannel:\t401\nHeight:\t40.0\n\n"
        "Channel:\t402\nUnits:\tm/s\nHeight:\t60.0\n\nData\n"
        "Timestamp\tCh5_Avg_deg_C\tCh1_Avg_deg\tCh401_Avg_m/s\tCh402_Avg_m/s\tCh402_Max_m/s",
        "{t:%Y-%m-%dT%H:%M:%SZ}\t{i}\t{d}\t{low}\t{s}\t{g}", 60,
    ),
    "nrg data retriever": Case(
        "SDR\t7.03\n\n-----Sensor Information-----\nChannel #\t1\nType\t1\nDescription\tNRG #40 Anem\nHeight\t40 m\n"
        "Units\tmph\n\nChannel #\t2\nDescription\tNRG #40 Anem\nHeight\t60 m\nUnits\tmph\n\n"
        "Channel #\t7\nDescription\t200P Wind Vane\nHeight\t58 m\nUnits\tdeg\n\n"
        "Date & Time Stamp\tCH1Avg\tCH1SD\tCH2Max\tCH2Avg\tCH7Avg\tCH7SD",
        "{t:%m/%d/%Y %H:%M:%S}\t{low}\t1\t{g}\t{mph}\t{d}\t5", 60,
    ),
    "windcube": Case(
        "HeaderSize=4\n"
        "ID System=WLS7\nAltitudes (m)=\t40\t100\n****\nTimestamp (end of interval)\t40m Wind Speed (m/s)\t"
        "100m Wind Speed Dispersion (m/s)\t100m Z-wind (m/s)\t100m Wind Speed (m/s)\t100m Wind Direction (°)",
        "{t:%Y/%m/%d %H:%M}\t{low}\t0.{i}\t0.1\t{s}\t{d}", 100,
    ),
    "wind toolkit": Case(
        "SiteID,1,Site Timezone,-6,Data Timezone,0,Longitude,-100.5,Latitude,35.5\n"
        "Year,Month,Day,Hour,Minute,wind speed at 10m (m/s),wind speed at 100m (m/s),wind direction at 100m (deg)",
        "{t.year},{t.month},{t.day},{t.hour},{t.minute},{low},{s},{d}", 100, "5min",
    ),
    "sam": Case(
        "1,town,TX,US,2021,35.5,-100.5,900,1,8760\nMade up\n"
        "Temperature,Pressure,Speed,Direction,Speed,Direction\nC,atm,m/s,Degrees,m/s,Degrees\n80,80,80,80,100,100",
        "4.5,0.9,{low},{i},{s},{d}", 100, start="2021-01-01",
    ),
    "open-meteo": Case(
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n52.5,13.4,38.0,0,GMT,GMT\n\n"
        "time,wind_gusts_10m (km/h),windspeed_10m (km/h),windspeed_100m (km/h),winddirection_100m (°)",
        "{t:%Y-%m-%dT%H:%M},{g},{low},{kmh},{d}", 100,
    ),
    "open-meteo, current conditions first": Case(
        "latitude,longitude,elevation\n52.5,13.4,38.0\n\ntime,temperature_2m (°C)\n2021-03-04T09:15,4.1\n\n"
        "time,wind_speed_10m (mp/h),wind_direction_10m (°)",
        "{t:%Y-%m-%dT%H:%M},{mph},{d}", 10,
    ),
    "open-meteo, unix time": Case("time,wind_speed_80m (kn),wind_direction_80m (°)", "{unix},{kt},{d}", 80),
    "nasa power": Case(
        "-BEGIN HEADER-\nDates (month/day/year): 03/04/2021 through 03/05/2021\n"
        "Location: Latitude  50.1   Longitude 4.2\nValue for missing data: -999\nParameter(s):\n"
        "WS10M     MERRA-2 Wind Speed at 10 Meters (m/s)\nWS50M     MERRA-2 Wind Speed at 50 Meters (m/s)\n"
        "WD50M     MERRA-2 Wind Direction at 50 Meters (Degrees)\n-END HEADER-\nYEAR,MO,DY,HR,WS10M,WS50M,WD50M",
        "{t.year},{t.month},{t.day},{t.hour},{low},{s},{d}", 50,
    ),
    "nasa power, daily": Case(
        "-BEGIN HEADER-\n-END HEADER-\nYEAR,DOY,WS50M_MAX,WS50M_RANGE,WS50M,WD50M",
        "{t:%Y,%j},{g},1,{s},{d}", 50, "24h",
    ),
    "ndbc": Case(
        "#YY  MM DD hh mm WDIR WSPD GST  MWD   PRES\n#yr  mo dy hr mn degT m/s  m/s  deg    hPa",
        "{t:%Y %m %d %H %M} {d:3} {s:4} 99.0 999 1017.3", step="10min",
    ),
    "ndbc before 1999": Case(
        "YY MM DD hh WD   WSPD GST  WVHT  TIDE", "{t:%y %m %d %H} {d:03} {s:04} 99.0 99.00", start="1998-12-31"
    ),
    "ndbc continuous winds": Case(
        "YYYY MM DD hh mm DIR  SPD GDR  GSP GMN", "{t:%Y %m %d %H %M} {d:3} {s:4} 999 99.0 9999", step="10min"
    ),
    "dwd hourly": Case("STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor", "   44;{t:%Y%m%d%H};   10;{s:6};{d:4};eor"),
    "dwd 10 minutes": Case(
        "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor", "   44;{t:%Y%m%d%H%M};    3;{s:6};{d:4};eor", step="10min"
    ),
    "knmi": Case(
        "BRON: KNMI\n\nFH = Uurgemiddelde windsnelheid (in 0.1 m/s)\n\n# STN,YYYYMMDD,   HH,   DD,   FH,   FX,    U\n",
        "  260,{eve:%Y%m%d},{h24:5},{d:5},{tenths:5},  150,     ",
    ),
    "knmi script": Case(
        "# SOURCE: KNMI\n# STN         LON(east)   LAT(north)  ALT(m)      NAME\n"
        "# 260         5.180       52.100      1.90        De Bilt\n# DD        : Windrichting\n"
        "# STN,YYYYMMDD,H,   DD,   FF",
        "  260,{eve:%Y%m%d},{h24:5},{d:5},{tenths:5}",
    ),
    "iowa": Case(
        "#DEBUG: Format Typ    -> comma\n"
        "#DEBUG: Entries Found -> -1\nstation,valid,drct,sknt,gust,peak_wind_time,metar",
        "AMW,{t:%Y-%m-%d %H:%M},{d}.00,{kt},M,M,KAMW 041253Z 23017KT 8000 13/11", start="2021-03-04 00:53",
    ),
    "iowa in mph": Case("station\tvalid\tsped\tdrct", "AMW\t{t:%Y-%m-%d %H:%M}\t{mph}\t{d}"),
    "greenbyte": Case(
        "# This file was exported by Greenbyte at 2022-02-01 13:06:11.\n#\n# Turbine: Hill 01\n#\n"
        '# Date and time,"Wind speed, Maximum (m/s)",Long Term Wind (m/s),Wind speed Sensor 1 (m/s),'
        "Density adjusted wind speed (m/s),Wind speed (m/s),Nacelle position (°),Wind direction (°),Rotor speed (RPM)",
        ISO + ",{g},5.8,{low},{low},{s},{i},{d},12",
    ),
    "engie": Case(
        "Wind_turbine_name;Date_time;Ws1_avg;Ws_min;Ws_avg;Va_avg;Ya_avg;Wa_avg;Rs_avg",
        "R1;{local:%Y-%m-%dT%H:%M:%S}+01:00;{low};1;{s};-2;{i};{d};12",
    ),
    "scada with spaces in its dates": Case(
        "Date/Time,LV ActivePower (kW),Wind Speed (m/s),Theoretical_Power_Curve (KWh),Wind Direction (°)",
        "{t:%d %m %Y %H:%M},380.1,{s},416.3,{d}",
    ),
    "vestas scada": Case(
        "Turbine_ID,Timestamp,Gen_RPM_Avg,Amb_WindSpeed_Max,Amb_WindSpeed_Est_Avg,Amb_WindSpeed_Avg,"
        "Amb_WindDir_Relative_Avg,Amb_WindDir_Abs_Avg",
        "T01,{t:%Y-%m-%dT%H:%M:%S}+00:00,1249,{g},{low},{s},-{i},{d}",
    ),
    "era5": Case("valid_time,u10,v10,u100,v100,latitude,longitude", ISO + ",1,-{i},{u},{v},50.0,4.25", 100),
    "merra-2": Case("time,lat,lon,U10M,V10M,U50M,V50M", ISO + ",50,4,1,-{i},{u},{v}", 50),
    "renewables.ninja": Case(
        "# Renewables.ninja Wind (Point API) - 52.0, 4.0 - Version: 1.3\n"
        "# Units: time in UTC, local_time in Europe/Amsterdam, electricity in kW, wind_speed in m/s\n"
        '# {"units": {"wind_speed": "m/s"}, "params": {"lat": "52.0", "height": "80", "capacity": "1"}}\n'
        "time,local_time,electricity,wind_speed",
        "{t:%Y-%m-%d %H:%M},{local:%Y-%m-%d %H:%M},0.5,{s}", 80, direction_error=None,
    ),
    "meteostat": Case(
        "time,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco", ISO + ",4,1,80,,,{d},{kmh},,1010,,3"
    ),
    "meteostat by year": Case(
        "year,month,day,hour,temp,temp_source,wdir,wdir_source,wspd,wspd_source",
        "{t.year},{t.month},{t.day},{t.hour},4,metar,{d},metar,{kmh},metar",
    ),
    "meteostat with no header": Case("", "{t:%Y-%m-%d,%H},4.0,1.0,80,,,{d},{kmh},,1010.2,,3"),
    "isd": Case(
        '"STATION","DATE","SOURCE","NAME","REPORT_TYPE","WND","TMP"',
        '"72503014732","{t:%Y-%m-%dT%H:%M:%S}","7","FIELD, NY US","FM-15","{d:03},5,N,{tenths:04},5","+0044,5"',
    ),
    "isd-lite": Case("", "{t:%Y %m %d %H}    44   -11 10132 {d:5} {tenths:5}     8 -9999 -9999"),
    "lcd": Case(
        "STATION,DATE,REPORT_TYPE,HourlyWindDirection,HourlyWindGustSpeed,HourlyWindSpeed,DailyAverageWindSpeed",
        "72503014732,{t:%Y-%m-%dT%H:%M:%S},FM-15,{d:03},,{mph:.0f},", speed_error=0.23,
    ),
    "lcd, metric": Case("STATION,DATE,HourlyWindDirection,HourlyWindSpeed", "USW00014732," + ISO + ",{d},{s}"),
    "gsod": Case("STATION,DATE,WDSP,MXSPD,GUST", "1,{t:%Y-%m-%d},{kt},30,999.9", step="24h", direction_error=None),
    "environment canada": Case(
        '"Longitude (x)","Station Name","Date/Time (LST)","Year","Month","Day","Time (LST)","Wind Dir (10s deg)",'
        '"Wind Dir Flag","Wind Spd (km/h)","Wind Spd Flag","Wind Chill"',
        '"-52.7","CAPE","{t:%Y-%m-%d %H:%M}","{t:%Y}","{t:%m}","{t:%d}","{t:%H:%M}","{tens}","","{kmh}","","-5"',
    ),
    "bureau of meteorology": Case(
        "hm,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local time,"
        "Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local standard time,"
        "Wind speed in km/h,Wind speed quality,Wind direction in degrees true,Wind direction quality,"
        "Speed of maximum windgust in last 10 minutes in  km/h,#",
        "hm, 70351,{local:%Y,%m,%d,%H,%M},{t:%Y,%m,%d,%H,%M},{kmh:6},N,{d:3},N, 60.0,#", step="30min",
    ),
    "bureau of meteorology, dates": Case(
        "hm,Station Number,Day/Month/Year in DD/MM/YYYY format,"
        "Hour24:Minutes  in HH24:MI format in Local standard time,"
        "Wind speed in km/h,Wind direction in degrees true",
        "hm,70351,{t:%d/%m/%Y,%H:%M},{kmh},{d}", step="1min",
    ),
    "met eireann": Case(
        "Station Name: POINT\n"
        "Station Height: 20 M\n\nwdsp:  -  Mean Wind Speed (knot)\n\ndate,ind,rain,ind,wdsp,ind,wddir",
        "{t:%d-%b-%Y %H:%M},0,0.0,2,{kt},2,{d}",
    ),
    "meteo-france": Case("NUM_POSTE;NOM_USUEL;AAAAMMJJHH;FF;QFF;DD;FXY", "1014002;CAP;{t:%Y%m%d%H};{s};1;{d};{g}"),
    "meteoswiss": Case(
        "station_abbr;reference_timestamp;fkl010z1;fu3010z0;dkl010z0", "BER;{t:%d.%m.%Y %H:%M};{g};{kmh};{d}"
    ),
    "midas": Case("ob_end_time,src_id,mean_wind_dir,mean_wind_speed,max_gust_speed", ISO + ",7,{d},{kt},40"),
    "smhi": Case(
        "Stationsnamn;Stationsnummer\n"
        "Udde;71190\n\nParameternamn;Beskrivning;Enhet\nVindhastighet;medel;meter per sekund\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd;Latitud\n1995-08-01 00:00:00;2021-04-01 00:00:00;2.0;57.3\n\n"
        "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:",
        "{t:%Y-%m-%d;%H:%M:%S};{d};G;{s};G",
    ),
    "tmy3": Case(
        '690150,"FIELD",CA,-8.0,34.300,-116.167,626\n'
        'Date (MM/DD/YYYY),Time (HH:MM),Wdir (degrees),Wdir source,Wspd (m/s)',
        "{eve:%m/%d/%Y},{h24:02}:00,{d},A,{s}",
    ),
    "energyplus": Case(
        "LOCATION,Town,-,IRL,IWEC,039690,53.43,-6.25,0.0,85.0\nDESIGN CONDITIONS,0\nCOMMENTS 1,none\n"
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
        "1987,{eve.month},{eve.day},{h24},60,A7A7" + ",1" * 14 + ",{d},{s}" + ",0" * 13, start="2001-01-01 01:00",
    ),
    "pvgis": Case("Latitude (decimal degrees): 45.0\ntime(UTC),T2m,WS10m,WD10m", "{t:%Y%m%d:%H%M},4.1,{s},{d}", 10),
    "weather underground": Case(
        "Date,Time,Temperature,Wind,Speed,Gust", "{t:%Y/%m/%d,%I:%M %p},41 °F,{point},{mph} mph,20 mph",
        direction_error=11.3,
    ),
    "short names with units": Case(
        '"Date Time","T (degC)","wv (m/s)","max. wv (m/s)","wd (deg)"', "{t:%d.%m.%Y %H:%M:%S},1,{s},{g},{d}"
    ),
    "toa5, names only": Case("TIMESTAMP,WS_WVc(1),WS_WVc(2),WS_WVc(3)", ISO + ",{s},{d},4"),
    "windcube v1": Case(
        "HeaderLength=2\nAltitudes(m)=\t40\t135\t300\nDate\tTm\tVhm1\tAzim1\tum1\tvm1\tAvail.1\t\t"
        "Vhm2\tdVh2\tVhMax2\tAzim2\tAvail.2\t\tVhm3\tAzim3\t",
        "{t:%d/%m/%Y %H:%M:%S}\t5\t{low}\t{i}\t1\t{u}\t100\t\t{s}\t0.5\t{g}\t{d}\t99\t\t{g}\t{i}\t", 135, "10min",
    ),
    "zx": Case(
        "Unit: 1,Measurement heights: 297m 97m\nReference,Time and Date,Timestamp (s),Met Wind Speed (m/s),"
        "Horizontal Wind Speed (m/s) at 297m,Packets in Average at 97m,Wind Direction (deg) at 97m,"
        "Horizontal Wind Speed (m/s) at 97m,Vertical Wind Speed (m/s) at 97m,TI at 97m",
        "{i},{t:%d/%m/%Y %H:%M:%S},656294400,{low},{g},30,{d},{s},0.1,0.1", 97,
    ),
    "triton": Case(
        "Triton Wind Speed Data\nDate and Time;80m Wind Direction;80m Wind Speed;80m Wind Vert;"
        "Quality (Station Height 80m);Turbu. Quality (Station Height 80m)\n<Intentionally blank>;°;m/s;m/s;%;%",
        "{t:%d.%m.%Y %H:%M};{d};{comma};0,1;95;{i}", 80,
    ),
    "vortex": Case(
        "Lat=50.0  Lon=5.0  Hub-Height=120  Timezone=00.0   ASL-Height(avg. 3km-grid)=10\nMade up\n\n"
        "YYYYMMDD HHMM  M(m/s) D(deg)  T(C)  De(k/m3)", "{t:%Y%m%d %H%M} {s:6} {d:6}    4.7    1.25", 120,
    ),
    "nora3": Case(
        "#Variable_name;standard_name;long_name;units\n#wind_speed_100m;wind_speed;-;m/s\n"
        "#wind_direction_100m;wind_to_direction;-;degrees\ntime,wind_speed_100m,wind_direction_100m,wind_speed_750m",
        ISO + ",{s},{to},{g}", 100,
    ),
    "inmet": Case(
        "REGIAO:;S\nDATA DE FUNDACAO:;22/01/03\nData;Hora UTC;VENTO, DIREÇÃO HORARIA (gr) (° (gr));"
        "VENTO, RAJADA MAXIMA (m/s);VENTO, VELOCIDADE HORARIA (m/s);", "{t:%Y/%m/%d;%H%M} UTC;{d};12;{comma};",
    ),
    "inmet, on request": Case(
        "Nome: LUGAR\n\nData Medicao;Hora Medicao;VENTO, DIRECAO HORARIA (gr)(° (gr));VENTO, VELOCIDADE HORARIA(m/s);",
        "{t:%Y-%m-%d;%H%M};{d};{s};",
    ),
    "midc": Case(
        "Year,DOY,PST,Avg Wind Speed @ 19ft [m/s],Avg Wind Direction @ 19ft [deg from N]",
        "{t:%Y,%j},{hhmm},{s},{d}", 5.79, "10min",
    ),
    "isd, fixed width": Case(
        "", "004000000199999{t:%Y%m%d%H%M}4+50000+005000FM-15+0010XXXX V020{d:03}1N{tenths:04}12200019N REM 3/4/21, {i}"
    ),
    "gsod, fixed width": Case(
        "STN--- WBAN   YEARMODA    TEMP       DEWP      SLP        STP       VISIB      WDSP     MXSPD   MAX",
        "000001 99999  {t:%Y%m%d}    -5.0 24    40.0 24  9999.9  0  1010.0 24    9.0  6  {kt:5.1f} 24   15.5  60.0*",
        step="24h", speed_error=0.03, direction_error=None,
    ),
    "energyplus, four rows an hour": Case(
        "LOCATION,Town,-,IRL,IWEC,039690,53.43,-6.25,0.0,85.0\nDESIGN CONDITIONS,1,Made up" + ",1.5" * 60
        + "\nTYPICAL/EXTREME PERIODS,1,Summer,Extreme,8/ 3,8/ 9\nGROUND TEMPERATURES,1,.5,,," + ",9.5" * 12,
        "1987,1,1,{quarter},0,A7A7" + ",1" * 14 + ",{d},{s}" + ",0" * 13, step="15min", start="2001-01-01 00:15",
    ),
    "sam csv with no times": Case(
        "SiteID,1,Site Timezone,-6\nwind speed at 80m (m/s),wind direction at 80m (deg)", "{s},{d}", 80,
        start="2001-01-01",
    ),
    "sam with velocity": Case(
        "1,town,CO,USA,2021,40,-105,1600,1,8760\nMade up\nTemperature,Pressure,Velocity,Direction\n"
        "C,atm,m/s,Degrees\n2,0,80,78", "4.5,0.9,{s},{d}", 80, start="2021-01-01",
    ),
    "knmi daily": Case("# STN,YYYYMMDD,DDVEC,   FG", "  260,{t:%Y%m%d},{d:5},{tenths:5}", step="24h"),
    "era5, two versions": Case("time,expver,u100,v100", f"{ISO},1,{{u}},{{v}}\n{ISO},5,,", 100),
    "heights in a row": Case("variable_name,wind_speed,wind_speed,dir\nheight,10,80,10", ISO + ",{low},{s},{d}", 80),
    "heights with no label": Case("time,ws,ws,wd\n,80,10,78\n,m/s,m/s,deg", ISO + ",{s},{low},{d}", 80),
    "heights above names": Case("Height (ft),30,100,90\ntime,ws,ws,wd", ISO + ",{low},{s},{d}", 30.48),
    "heights after hyphens": Case("Time,WS-50,WS-150,WD-150", ISO + ",{low},{s},{d}", 150),
    "heights in rows": Case("time,height,speed (kt),dir", f"{ISO},40,{{g}},{{i}}\n{ISO},90,{{kt}},{{d}}", 90),
    "height in the title": Case("Wind speed at 45 m\ntime,speed,dir", ISO + ",{s},{d}", 45),
    "heights in a list": Case("Measurement heights: 40m 80m\ntime,ws a,ws b,dir", ISO + ",{low},{s},{d}", 80),
    "hws and hwd": Case("datetime_start_utc,100_m_hws_mean_mps,100_m_hwd_mean_deg-n_true", ISO + ",{s},{d}", 100),
    "a unit for a name": Case(
        ",Station 1,Station 1,Station 1\n,Maximum,Average,Average\n,Wind Speed,Wind Speed,Wind Direction\n"
        "Date/Time,miles-per-hour,miles-per-hour,degrees", ISO + ",{g},{mph},{d}",
    ),
    "to direction": Case("time,wind_speed,wind_to_direction", ISO + ",{s},{to}"),
    "groups above names": Case(",Wind speed (m/s),,Wind direction,\nTime,Max,Mean,Max,Mean", ISO + ",{g},{s},{i},{d}"),
    "one group above statistics": Case(",Wind speed (kt),,Direction\nTime,Max,Mean,Mean ", ISO + ",{g},{kt},{d}"),
    "tmy2": Case(
        " 12345 TOWN                   FL  -5 N 25 48 W  80 16     2",
        " {eve:%y%m%d}{h24:02}000000000000?0" + "0" * 67 + "{d:03}A7{tenths:03}A70161A7",
    ),
    "aq500": Case(
        "AQ500 Program version=9\nLowest level(LL m)=50\nInterval(m)=25\nData field 1: Date and Time\n"
        "Data field 2,5: Speed m/s(LL to HL)\nData field 3,6: Dir degrees(LL to HL)\n[BOD]",
        "{t:%Y%m%d} {t.hour:2}:00,{low},{to},110,{s},{d},95", height=75,
    ),
    "scintec": Case(
        "FORMAT-1\n2021-03-04 00:00:00 0\nMFAS\n6 26 2",
        ISO + " 00:15:00\n#    z  speed    dir  W\n    30 {low} {to} 0.1\n    90 {s} {d} 0.1\n",
        height=90, step="15min",
    ),
    "isd, abbreviated": Case(
        "USAF WBAN YR--MODAHRMN DIR SPD GUS H MIN", "029440 99999 {t:%Y%m%d%H%M} {d} {mph} *** * ***"
    ),
    "dwd reference year": Case(
        "RW HW MM DD HH t WR WG\n***", "3731500 2677500 {eve.month} {eve.day} {h24} -2.0 {d} {s}", start="2001-03-04"
    ),
    "dwd reports": Case(
        "01049;Unit;Grad C;cm;mm;km/h\nDatum;Uhrzeit (UTC);Temperatur;Schnee;Regen;Windgeschwindigkeit",
        "{t:%d.%m.%y;%H:%M};1;0;0;{kmh}", direction_error=None,
    ),
    "nora10": Case("YEAR M D H W10 W100 D10 D100", "{t:%Y %m %d %H} {low} {s} {to} {d}", height=100),
    "rp5": Case(
        "Local time;U;DD;Ff;ff10;ff3", "{t:%d.%m.%Y %H:%M};80;Wind from the {point};{s};{g};", direction_error=11.3
    ),
    "heights after a letter": Case("time,wspd_z10,wspd_z100,wdir_z100", ISO + ",{low},{s},{d}", height=100),
    "heights in brackets": Case("time,Speed (40),Speed (100),Direction (100)", ISO + ",{low},{s},{d}", height=100),
    "row of heights, label last": Case("speed,speed,dir,name\n10,80,78,height", "{low},{s},{d}," + ISO, height=80),
    "heights first": Case("time,10-WS,150-WS,150-WD", ISO + ",{low},{s},{d}", height=150),
    "towards, above the table": Case("# Wind direction: going to\ntime,WS,WD", ISO + ",{s},{to}"),
    "relative to north": Case("time,WS (m.p.h.),Wind direction relative to true north", ISO + ",{mph},{d}"),
    "sonic axes": Case("time,wspd_vec_mean,wspd_arith_mean,wnd_dir_csat,wnd_dir_compass", ISO + ",{low},{s},{to},{d}"),
    "units above names": Case("UTC,km/h,deg\ntime,speed,dir", ISO + ",{kmh},{d}"),
    "statistics above names": Case(",Max,Mean,\ntime,WS,WS A,dir", ISO + ",{g},{s},{d}"),
    "unit in the title": Case("Mast 3 in kt\ntime,speed,dir", ISO + ",{kt},{d}"),
    "two-digit year, compact": Case("time,speed,dir", "{t:%y%m%d%H%M},{s},{d}", step="10min"),
    "long number first": Case("id,year,month,day,hour,ws,wd", "1234567890,{t:%Y,%m,%d,%H},{s},{d}"),
    "spaces and decimal commas": Case("date time speed dir", ISO + " {comma} {d}"),
    "spaces": Case("timestamp speed direction", ISO + " {s} {d}"),
    "aligned": Case("Date        Time   Wind speed (m/s)  Wind direction", "{t:%Y-%m-%d  %H:%M}  {s:16}  {d:14}"),
    "pandas index": Case(",speed,direction", ISO + ",{s},{d}"),
    "row numbers": Case('"","date","ws","wd"', '"{i}",' + ISO + ",{s},{d}"),
    "bare": Case("", ISO + ",{s}", direction_error=None),
    "ammonit": Case(
        "Date/time,Low;wind_speed;Avg,Mast top;wind_speed;Max,Mast top;wind_speed;Avg,Vane;wind_direction;Avg,C1;Avg",
        ISO + ",{low},{g},{s},{d},{i}", 80.5, "10min",
        tail="\n[System]\n" + "setting=1\n" * 200 + "[Low;wind_speed]\nunit=m/s\nsensor_height=40\n"
        "[Mast top;wind_speed]\nstatistics=Avg;Max;\nunit=m/s\nsensor_height=80.5\n",
    ),
    "esmap": Case(
        "time,a60_wind_speed_mean,a80T_wind_speed_max,a80T_wind_speed_mean,d20_wind_direction_mean,"
        "d78.5_wind_direction_mean", ISO + ",{low},{g},{s},{to},{d}", 80,
    ),
    "nrg samples, heights in the description": Case(
        "Channel:\t1\nDescription:\tNRG 200M Vane\nHeight:\t0.00\nUnits:\tdeg\n\n"
        "Channel:\t2\nDescription:\tNRG 200M Vane 58m\nHeight:\t0.00\nUnits:\tdeg\n\n"
        "Channel:\t101\nDescription:\tSonic_190m\nMeasurand:\tWind Speed\nHeight:\t0.00\nUnits:\tm/s\n\nData\n"
        "Timestamp\tCh1_Samples_deg\tCh2_Samples_deg\tCh101_Samples_m/s", ISO + "\t{to}\t{d}\t{s}", 190, "1s",
    ),
    "site details above the names, padded to their width": Case(
        "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,Version\n"
        "NSRDB,7,-,-,-,35.5,-100.5,-6,900,v3\nYear,Month,Day,Hour,Wind Speed,Wind Direction,,,,",
        "{t.year},{t.month},{t.day},{t.hour},{s},{d},,,,",
    ),
    "metar in a column": Case(
        "station,valid,metar", "XAB," + ISO + ",KXAB {t:%d%H%M}Z AUTO {d:03}{whole:02}G40KT 9SM RMK PK WND 01050/0010",
        speed_error=0.26,
    ),
    "metar after a stamp": Case(
        "#####\n# Reports of March 2021\n#####", "{t:%Y%m%d%H%M} METAR COR EXAB {t:%d%H%M}Z {d:03}{s:02.0f}MPS CAVOK=",
        step="30min", speed_error=0.51,
    ),
    "metar after a date in parts": Case(
        "", "EXAB,{t:%Y,%m,%d,%H,%M},METAR EXAB {t:%d%H%M}Z {d:03}{kmh:02.0f}KMH 9999=", speed_error=0.14,
    ),
    "asos, five minutes": Case(
        "", "12345KXAB XAB{t:%Y%m%d%H%M}101{t:%m/%d/%y %H:%M}:31  5-MIN KXAB {local:%d%H%M}Z {d:03}{whole:02}KT 9SM",
        step="5min", speed_error=0.26,
    ),
    "eccc geomet": Case(
        "CLIMATE_IDENTIFIER,LOCAL_DATE,UTC_DATE,WIND_DIRECTION,WIND_SPEED",
        "123,{local:%Y-%m-%d %H:%M}," + ISO + ",{tens},{kmh}",
    ),
    "gsodr": Case("STNID,YEARMODA,WDSP,MXSPD", "1-9,{t:%Y-%m-%d},{s},{g}", step="24h", direction_error=None),
    "meteo-france, daily": Case(
        "NUM_POSTE;AAAAMMJJ;FFM;FF2M;FXY;DXY", "7;{t:%Y%m%d};{s};;{g};{d}", step="24h", direction_error=None,
    ),
    "smhi with its height": Case(
        "Stationsnamn;Stationsnummer;Mäthöjd (meter över marken)\nUdden A;123;12.0\n\n"
        "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet", "{t:%Y-%m-%d;%H:%M:%S};{d};G;{s};G", 12,
    ),
    "a threshold in knots": Case(
        "date,probability_wind_gust_ge_25_kn,gusts_over_40_kt,wind_speed,wind_direction", ISO + ",{i},0,{s},{d}",
    ),
    "finnish": Case(
        "Vuosi,Kk,Pv,Klo,Puuskanopeus (m/s),Tuulen suunta (deg),Tuulen nopeus (m/s)", "{t:%Y,%m,%d,%H:%M},{g},{d},{s}",
    ),
    "the time that a row is valid for": Case(
        "insert_time,validity_time,Vitesse du vent moyen 10 mn,Wind direction relative true north",
        "{local:%Y-%m-%d %H}:03," + ISO + ",{s},{d}",
    ),
    "standard time beside summer time": Case(
        "Local time,Local standard time,F1_WS_80_0,A1_WD_78_0", "{local:%Y-%m-%d %H:%M}," + ISO + ",{s},{d}", 80,
    ),
    "speeds that are not the wind's": Case(
        "time,Vel1 (mm/s),200m Radial Wind Speed,wind_speed_x_150m,100m Wind Speed,dirhi,bearing",
        ISO + ",{d},{g},{u},{s},{sun},{d}", 100,
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    "spelling", [str, *(pytest.param(f, marks=pytest.mark.slow) for f in (str.upper, str.lower))]
)
@pytest.mark.parametrize("name", CASES)
def test_layout(name, spelling):
    case = CASES[name]
    times, text = write(case._replace(head=spelling(case.head)))
    wind = read_wind(io.StringIO(text))
    assert list(wind) == ["speed", "direction"] and wind.index.freq is not None
    assert wind.index.tolist() == times.tolist()
    assert_allclose(wind["speed"], SPEED, atol=case.speed_error)
    if case.direction_error is None:
        assert wind["direction"].isna().all()
    else:
        assert (abs((wind["direction"] - DIRECTION + 180) % 360 - 180) <= case.direction_error).all()
    assert wind.attrs["height"] == case.height


@pytest.mark.slow
def test_every_layout_has_a_case():
    notes = [
        note for case in CASES.values() for note in read_wind(io.StringIO(write(case)[1])).attrs["notes"]
    ]
    untried = {
        layout.provider
        for layout in LAYOUTS
        if f"The layout was recognised as {layout.provider}." not in notes
    }
    assert untried == {
        "Open-Meteo JSON",
        "MIDAS, mixed units",
        "NOAA GHCN, daily",
        "Visual Crossing",
    }  # in the other files of tests
