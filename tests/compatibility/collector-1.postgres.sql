-- A collector's PostgreSQL database, version 1, with its views and partitions, from pg_dump.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
CREATE TABLE public.daq_reading (
    station text NOT NULL,
    stream text NOT NULL,
    seq bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    device text NOT NULL,
    kind text NOT NULL,
    body json NOT NULL,
    original text,
    conflict boolean NOT NULL
)
PARTITION BY RANGE ("time");
CREATE VIEW public.cell AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,plmn}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,plmn}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS plmn,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,operator}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,operator}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS operator,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,band}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,band}'::text[]))::numeric = trunc(((once.parsed #> '{data,band}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,band}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,band}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS band,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,arfcn}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,arfcn}'::text[]))::numeric = trunc(((once.parsed #> '{data,arfcn}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,arfcn}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,arfcn}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS arfcn,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,frequency_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,frequency_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS frequency_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,antenna_gain_dbi}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS antenna_gain_dbi,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,cable_loss_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,cable_loss_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,cable_loss_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,cable_loss_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS cable_loss_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,antenna_height_m}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,antenna_height_m}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,antenna_height_m}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,antenna_height_m}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS antenna_height_m,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,speed_mps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,speed_mps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,speed_mps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,speed_mps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS speed_mps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,assumptions}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,assumptions}'::text[])
            ELSE NULL::jsonb
        END AS assumptions,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rat}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,rat}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS rat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,role}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,role}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS role,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,shared_plmns}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,shared_plmns}'::text[])
            ELSE NULL::jsonb
        END AS shared_plmns,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,pci}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,pci}'::text[]))::numeric = trunc(((once.parsed #> '{data,pci}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,pci}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,pci}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS pci,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,beam}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,beam}'::text[]))::numeric = trunc(((once.parsed #> '{data,beam}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,beam}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,beam}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS beam,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,cell_id}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,cell_id}'::text[]))::numeric = trunc(((once.parsed #> '{data,cell_id}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,cell_id}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,cell_id}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS cell_id,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tac}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,tac}'::text[]))::numeric = trunc(((once.parsed #> '{data,tac}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,tac}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,tac}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS tac,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,duplex}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,duplex}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS duplex,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,bandwidth_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,bandwidth_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,bandwidth_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,bandwidth_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS bandwidth_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,carrier_frequency_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,carrier_frequency_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,carrier_frequency_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,carrier_frequency_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS carrier_frequency_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,scs_khz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,scs_khz}'::text[]))::numeric = trunc(((once.parsed #> '{data,scs_khz}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,scs_khz}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,scs_khz}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS scs_khz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,dl_slot_ratio}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,dl_slot_ratio}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,dl_slot_ratio}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,dl_slot_ratio}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS dl_slot_ratio,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rsrp_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rsrp_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rsrp_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rsrp_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rsrp_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rsrq_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rsrq_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rsrq_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rsrq_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rsrq_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,sinr_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,sinr_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,sinr_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,sinr_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS sinr_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,sinr_raw}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,sinr_raw}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,sinr_raw}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,sinr_raw}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS sinr_raw,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rssi_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rssi_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rssi_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rssi_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rssi_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rscp_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rscp_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rscp_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rscp_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rscp_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,ecio_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,ecio_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,ecio_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,ecio_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS ecio_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rsrp_chains_dbm}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,rsrp_chains_dbm}'::text[])
            ELSE NULL::jsonb
        END AS rsrp_chains_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,sinr_chains_db}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,sinr_chains_db}'::text[])
            ELSE NULL::jsonb
        END AS sinr_chains_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,cqi}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,cqi}'::text[]))::numeric = trunc(((once.parsed #> '{data,cqi}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,cqi}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,cqi}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS cqi,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,mcs}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,mcs}'::text[]))::numeric = trunc(((once.parsed #> '{data,mcs}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,mcs}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,mcs}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS mcs,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,layers}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,layers}'::text[]))::numeric = trunc(((once.parsed #> '{data,layers}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,layers}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,layers}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS layers,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,active}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,active}'::text[]))::boolean
            ELSE NULL::boolean
        END AS active,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,state}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,state}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS state,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,mode}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,mode}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS mode
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'cell'::text);
CREATE VIEW public.coverage AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,plmn}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,plmn}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS plmn,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,operator}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,operator}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS operator,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,source}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,source}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS source,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interval_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,interval_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS interval_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,no_service}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,no_service}'::text[]))::boolean
            ELSE NULL::boolean
        END AS no_service,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,assumptions}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,assumptions}'::text[])
            ELSE NULL::jsonb
        END AS assumptions,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,land}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,land}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS land,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,verdict}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,verdict}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS verdict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,level_only}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,level_only}'::text[]))::boolean
            ELSE NULL::boolean
        END AS level_only,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,reason}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,reason}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS reason,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,partial}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,partial}'::text[]))::boolean
            ELSE NULL::boolean
        END AS partial,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,by_rat}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,by_rat}'::text[])
            ELSE NULL::jsonb
        END AS by_rat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,speed_mps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,speed_mps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,speed_mps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,speed_mps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS speed_mps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,too_fast}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,too_fast}'::text[]))::boolean
            ELSE NULL::boolean
        END AS too_fast,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,carriers}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,carriers}'::text[])
            ELSE NULL::jsonb
        END AS carriers,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,in_doubt}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,in_doubt}'::text[])
            ELSE NULL::jsonb
        END AS in_doubt,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,incomplete}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,incomplete}'::text[]))::boolean
            ELSE NULL::boolean
        END AS incomplete
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'coverage'::text);
SET default_table_access_method = heap;
CREATE TABLE public.daq_hole (
    station text NOT NULL,
    stream text NOT NULL,
    first_seq bigint NOT NULL,
    last_seq bigint NOT NULL,
    since double precision NOT NULL,
    lost text
);
CREATE TABLE public.daq_meta (
    key text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.daq_reading_2026w52 (
    station text NOT NULL,
    stream text NOT NULL,
    seq bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    device text NOT NULL,
    kind text NOT NULL,
    body json NOT NULL,
    original text,
    conflict boolean NOT NULL
);
CREATE TABLE public.daq_reading_2026w53 (
    station text NOT NULL,
    stream text NOT NULL,
    seq bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    device text NOT NULL,
    kind text NOT NULL,
    body json NOT NULL,
    original text,
    conflict boolean NOT NULL
);
CREATE TABLE public.daq_reading_2027w01 (
    station text NOT NULL,
    stream text NOT NULL,
    seq bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    device text NOT NULL,
    kind text NOT NULL,
    body json NOT NULL,
    original text,
    conflict boolean NOT NULL
);
CREATE TABLE public.daq_reading_other (
    station text NOT NULL,
    stream text NOT NULL,
    seq bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    device text NOT NULL,
    kind text NOT NULL,
    body json NOT NULL,
    original text,
    conflict boolean NOT NULL
);
CREATE TABLE public.daq_refused (
    station text NOT NULL,
    number bigint NOT NULL,
    at double precision NOT NULL,
    reason text NOT NULL,
    excerpt bytea NOT NULL
);
CREATE TABLE public.daq_station (
    station text NOT NULL,
    state text,
    last_seen double precision,
    duplicates bigint DEFAULT 0 NOT NULL,
    conflicts bigint DEFAULT 0 NOT NULL,
    refused bigint DEFAULT 0 NOT NULL,
    wait_from double precision DEFAULT 0 NOT NULL,
    wait_s double precision DEFAULT 0 NOT NULL
);
CREATE TABLE public.daq_stream (
    station text NOT NULL,
    stream text NOT NULL,
    first_seen double precision NOT NULL,
    received bigint NOT NULL,
    last_seq bigint NOT NULL,
    announced_first_seq bigint NOT NULL,
    announced_last_seq bigint NOT NULL
);
CREATE VIEW public.event AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,type}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,type}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS type,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,message}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,message}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS message,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,phase}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,phase}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS phase,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,link}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,link}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS link,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,started}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,started}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS started,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,ended}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,ended}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS ended,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,duration_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,duration_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,duration_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,duration_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS duration_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,details}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,details}'::text[])
            ELSE NULL::jsonb
        END AS details
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'event'::text);
CREATE VIEW public.health AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,problems}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,problems}'::text[])
            ELSE NULL::jsonb
        END AS problems,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,warnings}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,warnings}'::text[])
            ELSE NULL::jsonb
        END AS warnings,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,version}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,version}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS version,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,uptime_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,uptime_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,uptime_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,uptime_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS uptime_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,memory_bytes}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,memory_bytes}'::text[]))::numeric = trunc(((once.parsed #> '{data,memory_bytes}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,memory_bytes}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,memory_bytes}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS memory_bytes,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,devices}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,devices}'::text[])
            ELSE NULL::jsonb
        END AS devices,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,processors}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,processors}'::text[])
            ELSE NULL::jsonb
        END AS processors,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,store}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,store}'::text[])
            ELSE NULL::jsonb
        END AS store,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,uplink}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,uplink}'::text[])
            ELSE NULL::jsonb
        END AS uplink
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'health'::text);
CREATE VIEW public.link_qos AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,link}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,link}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS link,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,peer}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,peer}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS peer,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,radio_end}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,radio_end}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS radio_end,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,declared}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,declared}'::text[])
            ELSE NULL::jsonb
        END AS declared,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,duration_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,duration_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,duration_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,duration_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,duration_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS duration_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,available_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,available_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,available_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,available_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,available_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS available_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,degraded_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,degraded_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,degraded_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,degraded_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,degraded_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS degraded_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,unavailable_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,unavailable_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,unavailable_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,unavailable_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,unavailable_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS unavailable_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,unknown_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,unknown_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,unknown_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,unknown_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,unknown_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS unknown_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,availability_percent}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,availability_percent}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,availability_percent}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,availability_percent}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS availability_percent,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,within_declared_percent}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,within_declared_percent}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,within_declared_percent}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,within_declared_percent}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS within_declared_percent,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,up_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,up_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,up_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,up_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS up_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_percent}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,up_percent}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,up_percent}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,up_percent}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS up_percent,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,short_outage_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,short_outage_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,short_outage_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,short_outage_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,short_outage_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS short_outage_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,low_capacity_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,low_capacity_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,low_capacity_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,low_capacity_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,low_capacity_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS low_capacity_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,down_low_capacity_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,down_low_capacity_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,down_low_capacity_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,down_low_capacity_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,down_low_capacity_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS down_low_capacity_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_low_capacity_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,up_low_capacity_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,up_low_capacity_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,up_low_capacity_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,up_low_capacity_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS up_low_capacity_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,high_delay_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,high_delay_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,high_delay_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,high_delay_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,high_delay_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS high_delay_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,high_loss_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,high_loss_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,high_loss_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,high_loss_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,high_loss_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS high_loss_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,radio_down_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,radio_down_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,radio_down_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,radio_down_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,radio_down_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS radio_down_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,backup_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,backup_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,backup_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,backup_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,backup_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS backup_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,probed_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,probed_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,probed_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,probed_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,probed_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS probed_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rate_checked_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,rate_checked_s}'::text[]))::numeric = trunc(((once.parsed #> '{data,rate_checked_s}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,rate_checked_s}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,rate_checked_s}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS rate_checked_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,poll_interval_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,poll_interval_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,poll_interval_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,poll_interval_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS poll_interval_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,probe_interval_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,probe_interval_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,probe_interval_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,probe_interval_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS probe_interval_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,frequency_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,frequency_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS frequency_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_signal_dbm}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,rx_signal_dbm}'::text[])
            ELSE NULL::jsonb
        END AS rx_signal_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,remote_rx_signal_dbm}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,remote_rx_signal_dbm}'::text[])
            ELSE NULL::jsonb
        END AS remote_rx_signal_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,snr_db}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,snr_db}'::text[])
            ELSE NULL::jsonb
        END AS snr_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,remote_snr_db}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,remote_snr_db}'::text[])
            ELSE NULL::jsonb
        END AS remote_snr_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,down_capacity_bps}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,down_capacity_bps}'::text[])
            ELSE NULL::jsonb
        END AS down_capacity_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_capacity_bps}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,up_capacity_bps}'::text[])
            ELSE NULL::jsonb
        END AS up_capacity_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,down_phy_rate_bps}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,down_phy_rate_bps}'::text[])
            ELSE NULL::jsonb
        END AS down_phy_rate_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_phy_rate_bps}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,up_phy_rate_bps}'::text[])
            ELSE NULL::jsonb
        END AS up_phy_rate_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,down_throughput_bps}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,down_throughput_bps}'::text[])
            ELSE NULL::jsonb
        END AS down_throughput_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_throughput_bps}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,up_throughput_bps}'::text[])
            ELSE NULL::jsonb
        END AS up_throughput_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,down_speed_test_bps}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,down_speed_test_bps}'::text[])
            ELSE NULL::jsonb
        END AS down_speed_test_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_speed_test_bps}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,up_speed_test_bps}'::text[])
            ELSE NULL::jsonb
        END AS up_speed_test_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,down_tests_capped}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,down_tests_capped}'::text[]))::numeric = trunc(((once.parsed #> '{data,down_tests_capped}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,down_tests_capped}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,down_tests_capped}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS down_tests_capped,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_tests_capped}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,up_tests_capped}'::text[]))::numeric = trunc(((once.parsed #> '{data,up_tests_capped}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,up_tests_capped}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,up_tests_capped}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS up_tests_capped,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,down_tests_not_measured}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,down_tests_not_measured}'::text[]))::numeric = trunc(((once.parsed #> '{data,down_tests_not_measured}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,down_tests_not_measured}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,down_tests_not_measured}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS down_tests_not_measured,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up_tests_not_measured}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,up_tests_not_measured}'::text[]))::numeric = trunc(((once.parsed #> '{data,up_tests_not_measured}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,up_tests_not_measured}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,up_tests_not_measured}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS up_tests_not_measured,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,speed_test}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,speed_test}'::text[]))::boolean
            ELSE NULL::boolean
        END AS speed_test,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,probes_sent}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,probes_sent}'::text[]))::numeric = trunc(((once.parsed #> '{data,probes_sent}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,probes_sent}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,probes_sent}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS probes_sent,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,probes_lost}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,probes_lost}'::text[]))::numeric = trunc(((once.parsed #> '{data,probes_lost}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,probes_lost}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,probes_lost}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS probes_lost,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,probes_duplicated}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,probes_duplicated}'::text[]))::numeric = trunc(((once.parsed #> '{data,probes_duplicated}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,probes_duplicated}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,probes_duplicated}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS probes_duplicated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,probes_reordered}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,probes_reordered}'::text[]))::numeric = trunc(((once.parsed #> '{data,probes_reordered}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,probes_reordered}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,probes_reordered}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS probes_reordered,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,probe_wait_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,probe_wait_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,probe_wait_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,probe_wait_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS probe_wait_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,loss_percent}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,loss_percent}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,loss_percent}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,loss_percent}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS loss_percent,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_ms}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,rtt_ms}'::text[])
            ELSE NULL::jsonb
        END AS rtt_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_histogram}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,rtt_histogram}'::text[])
            ELSE NULL::jsonb
        END AS rtt_histogram,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_p50_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rtt_p50_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rtt_p50_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rtt_p50_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rtt_p50_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_p95_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rtt_p95_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rtt_p95_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rtt_p95_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rtt_p95_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_p99_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rtt_p99_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rtt_p99_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rtt_p99_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rtt_p99_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_p999_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rtt_p999_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rtt_p999_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rtt_p999_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rtt_p999_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_pdv_mean_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rtt_pdv_mean_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rtt_pdv_mean_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rtt_pdv_mean_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rtt_pdv_mean_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_pdv_p95_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rtt_pdv_p95_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rtt_pdv_p95_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rtt_pdv_p95_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rtt_pdv_p95_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_pdv_p999_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rtt_pdv_p999_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rtt_pdv_p999_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rtt_pdv_p999_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rtt_pdv_p999_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_ipdv_abs_ms}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,rtt_ipdv_abs_ms}'::text[])
            ELSE NULL::jsonb
        END AS rtt_ipdv_abs_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_interarrival_jitter_ms}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,rtt_interarrival_jitter_ms}'::text[])
            ELSE NULL::jsonb
        END AS rtt_interarrival_jitter_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,expected_signal_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,expected_signal_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,expected_signal_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,expected_signal_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS expected_signal_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,below_budget_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,below_budget_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,below_budget_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,below_budget_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS below_budget_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,baseline_signal_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,baseline_signal_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,baseline_signal_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,baseline_signal_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS baseline_signal_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,excess_loss_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,excess_loss_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,excess_loss_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,excess_loss_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS excess_loss_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,fade_margin_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,fade_margin_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,fade_margin_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,fade_margin_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS fade_margin_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,inferred_rain_mm_h}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,inferred_rain_mm_h}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,inferred_rain_mm_h}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,inferred_rain_mm_h}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS inferred_rain_mm_h,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,assumptions}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,assumptions}'::text[])
            ELSE NULL::jsonb
        END AS assumptions
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'link_qos'::text);
CREATE VIEW public.no_service AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,plmn}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,plmn}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS plmn,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,operator}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,operator}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS operator,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,band}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,band}'::text[]))::numeric = trunc(((once.parsed #> '{data,band}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,band}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,band}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS band,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,arfcn}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,arfcn}'::text[]))::numeric = trunc(((once.parsed #> '{data,arfcn}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,arfcn}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,arfcn}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS arfcn,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,frequency_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,frequency_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS frequency_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,antenna_gain_dbi}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS antenna_gain_dbi,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,cable_loss_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,cable_loss_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,cable_loss_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,cable_loss_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS cable_loss_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,antenna_height_m}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,antenna_height_m}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,antenna_height_m}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,antenna_height_m}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS antenna_height_m,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,speed_mps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,speed_mps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,speed_mps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,speed_mps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS speed_mps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,assumptions}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,assumptions}'::text[])
            ELSE NULL::jsonb
        END AS assumptions,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,source}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,source}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS source,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rat}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,rat}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS rat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,reason}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,reason}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS reason
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'no_service'::text);
CREATE VIEW public."position" AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS data_lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS data_lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,alt_msl_m}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,alt_msl_m}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,alt_msl_m}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,alt_msl_m}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS alt_msl_m,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,alt_hae_m}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,alt_hae_m}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,alt_hae_m}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,alt_hae_m}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS alt_hae_m,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,speed_mps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,speed_mps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,speed_mps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,speed_mps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS speed_mps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,course_deg}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,course_deg}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,course_deg}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,course_deg}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS course_deg,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,fix}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,fix}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS fix,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,quality}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,quality}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS quality,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,satellites}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,satellites}'::text[]))::numeric = trunc(((once.parsed #> '{data,satellites}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,satellites}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,satellites}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS satellites,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,hdop}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,hdop}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,hdop}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,hdop}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS hdop,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,receiver_time}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,receiver_time}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS receiver_time
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'position'::text);
CREATE VIEW public.probe AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,method}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,method}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS method,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,target}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,target}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS target,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,sequence}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,sequence}'::text[]))::numeric = trunc(((once.parsed #> '{data,sequence}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,sequence}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,sequence}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS sequence,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interval_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,interval_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS interval_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,wait_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,wait_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,wait_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,wait_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS wait_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,lost}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,lost}'::text[]))::boolean
            ELSE NULL::boolean
        END AS lost,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rtt_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rtt_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rtt_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rtt_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rtt_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,reflector_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,reflector_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,reflector_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,reflector_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS reflector_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,duplicates}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,duplicates}'::text[]))::numeric = trunc(((once.parsed #> '{data,duplicates}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,duplicates}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,duplicates}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS duplicates,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,reordered}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,reordered}'::text[]))::boolean
            ELSE NULL::boolean
        END AS reordered
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'probe'::text);
CREATE VIEW public.radio AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,uptime_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,uptime_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,uptime_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,uptime_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS uptime_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interval_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,interval_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS interval_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,frequency_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,frequency_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS frequency_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,channel_width_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,channel_width_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,channel_width_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,channel_width_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS channel_width_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_bytes}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,rx_bytes}'::text[]))::numeric = trunc(((once.parsed #> '{data,rx_bytes}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,rx_bytes}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,rx_bytes}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS rx_bytes,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tx_bytes}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,tx_bytes}'::text[]))::numeric = trunc(((once.parsed #> '{data,tx_bytes}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,tx_bytes}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,tx_bytes}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS tx_bytes,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,counter_bits}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,counter_bits}'::text[]))::numeric = trunc(((once.parsed #> '{data,counter_bits}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,counter_bits}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,counter_bits}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS counter_bits,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,counter_max_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,counter_max_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,counter_max_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,counter_max_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS counter_max_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,counter_step_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,counter_step_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,counter_step_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,counter_step_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS counter_step_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,extra}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,extra}'::text[])
            ELSE NULL::jsonb
        END AS extra,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,assumptions}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,assumptions}'::text[])
            ELSE NULL::jsonb
        END AS assumptions,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,family}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,family}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS family,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,model}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,model}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS model,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,firmware}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,firmware}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS firmware,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,role}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,role}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS role,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tx_power_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,tx_power_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,tx_power_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,tx_power_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS tx_power_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,eirp_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,eirp_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,eirp_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,eirp_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS eirp_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,antenna_gain_dbi}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,antenna_gain_dbi}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS antenna_gain_dbi,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,peers}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,peers}'::text[]))::numeric = trunc(((once.parsed #> '{data,peers}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,peers}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,peers}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS peers,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,links}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,links}'::text[]))::numeric = trunc(((once.parsed #> '{data,links}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,links}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,links}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS links,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,active_path}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,active_path}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS active_path,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,ethernet_rx_bytes}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,ethernet_rx_bytes}'::text[]))::numeric = trunc(((once.parsed #> '{data,ethernet_rx_bytes}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,ethernet_rx_bytes}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,ethernet_rx_bytes}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS ethernet_rx_bytes,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,ethernet_tx_bytes}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,ethernet_tx_bytes}'::text[]))::numeric = trunc(((once.parsed #> '{data,ethernet_tx_bytes}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,ethernet_tx_bytes}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,ethernet_tx_bytes}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS ethernet_tx_bytes,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interfaces}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,interfaces}'::text[])
            ELSE NULL::jsonb
        END AS interfaces
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'radio'::text);
CREATE VIEW public.radio_link AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,uptime_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,uptime_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,uptime_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,uptime_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS uptime_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interval_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,interval_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS interval_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,frequency_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,frequency_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,frequency_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS frequency_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,channel_width_mhz}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,channel_width_mhz}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,channel_width_mhz}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,channel_width_mhz}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS channel_width_mhz,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_bytes}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,rx_bytes}'::text[]))::numeric = trunc(((once.parsed #> '{data,rx_bytes}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,rx_bytes}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,rx_bytes}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS rx_bytes,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tx_bytes}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,tx_bytes}'::text[]))::numeric = trunc(((once.parsed #> '{data,tx_bytes}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,tx_bytes}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,tx_bytes}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS tx_bytes,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,counter_bits}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,counter_bits}'::text[]))::numeric = trunc(((once.parsed #> '{data,counter_bits}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,counter_bits}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,counter_bits}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS counter_bits,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,counter_max_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,counter_max_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,counter_max_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,counter_max_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS counter_max_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,counter_step_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,counter_step_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,counter_step_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,counter_step_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS counter_step_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,extra}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,extra}'::text[])
            ELSE NULL::jsonb
        END AS extra,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,assumptions}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,assumptions}'::text[])
            ELSE NULL::jsonb
        END AS assumptions,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,peer}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,peer}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS peer,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,up}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,up}'::text[]))::boolean
            ELSE NULL::boolean
        END AS up,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,path}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,path}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS path,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,peer_name}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,peer_name}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS peer_name,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interface}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,interface}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS interface,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,connected_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,connected_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,connected_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,connected_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS connected_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_signal_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rx_signal_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rx_signal_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rx_signal_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rx_signal_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_chains_dbm}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,rx_chains_dbm}'::text[])
            ELSE NULL::jsonb
        END AS rx_chains_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,remote_rx_signal_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,remote_rx_signal_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,remote_rx_signal_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,remote_rx_signal_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS remote_rx_signal_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,remote_rx_chains_dbm}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,remote_rx_chains_dbm}'::text[])
            ELSE NULL::jsonb
        END AS remote_rx_chains_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,noise_dbm}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,noise_dbm}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,noise_dbm}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,noise_dbm}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS noise_dbm,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,snr_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,snr_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,snr_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,snr_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS snr_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,remote_snr_db}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,remote_snr_db}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,remote_snr_db}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,remote_snr_db}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS remote_snr_db,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tx_mcs}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,tx_mcs}'::text[]))::numeric = trunc(((once.parsed #> '{data,tx_mcs}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,tx_mcs}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,tx_mcs}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS tx_mcs,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_mcs}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,rx_mcs}'::text[]))::numeric = trunc(((once.parsed #> '{data,rx_mcs}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,rx_mcs}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,rx_mcs}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS rx_mcs,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tx_streams}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,tx_streams}'::text[]))::numeric = trunc(((once.parsed #> '{data,tx_streams}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,tx_streams}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,tx_streams}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS tx_streams,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_streams}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,rx_streams}'::text[]))::numeric = trunc(((once.parsed #> '{data,rx_streams}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,rx_streams}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,rx_streams}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS rx_streams,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tx_capacity_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,tx_capacity_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,tx_capacity_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,tx_capacity_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS tx_capacity_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_capacity_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rx_capacity_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rx_capacity_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rx_capacity_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rx_capacity_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tx_phy_rate_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,tx_phy_rate_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,tx_phy_rate_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,tx_phy_rate_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS tx_phy_rate_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_phy_rate_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rx_phy_rate_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rx_phy_rate_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rx_phy_rate_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rx_phy_rate_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,distance_m}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,distance_m}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,distance_m}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,distance_m}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS distance_m
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'radio_link'::text);
CREATE VIEW public.speed_test AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,status}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,status}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS status,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,target}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,target}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS target,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,protocol}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,protocol}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS protocol,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,direction}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,direction}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS direction,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,deadline_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,deadline_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,deadline_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,deadline_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS deadline_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,duration_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,duration_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,duration_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,duration_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS duration_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,throughput_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,throughput_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,throughput_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,throughput_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS throughput_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,offered_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,offered_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,offered_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,offered_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS offered_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,transferred_bytes}'::text[])) = 'number'::text) THEN
            CASE
                WHEN ((((once.parsed #> '{data,transferred_bytes}'::text[]))::numeric = trunc(((once.parsed #> '{data,transferred_bytes}'::text[]))::numeric)) AND (abs(((once.parsed #> '{data,transferred_bytes}'::text[]))::numeric) <= ('9223372036854775807'::bigint)::numeric)) THEN ((once.parsed #> '{data,transferred_bytes}'::text[]))::bigint
                ELSE NULL::bigint
            END
            ELSE NULL::bigint
        END AS transferred_bytes,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,loss_percent}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,loss_percent}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,loss_percent}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,loss_percent}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS loss_percent,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interarrival_jitter_ms}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,interarrival_jitter_ms}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,interarrival_jitter_ms}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,interarrival_jitter_ms}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS interarrival_jitter_ms,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,loads}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,loads}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS loads,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,reason}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,reason}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS reason
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'speed_test'::text);
CREATE VIEW public.throughput_estimate AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,plmn}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,plmn}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS plmn,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,operator}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,operator}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS operator,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,source}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,source}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS source,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interval_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,interval_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS interval_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,no_service}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,no_service}'::text[]))::boolean
            ELSE NULL::boolean
        END AS no_service,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,assumptions}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,assumptions}'::text[])
            ELSE NULL::jsonb
        END AS assumptions,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,method}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,method}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS method,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,throughput_mbps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,throughput_mbps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,throughput_mbps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,throughput_mbps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS throughput_mbps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,partial}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,partial}'::text[]))::boolean
            ELSE NULL::boolean
        END AS partial,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,under_load}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{data,under_load}'::text[]))::boolean
            ELSE NULL::boolean
        END AS under_load,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,edition}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,edition}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS edition,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,cqi_table}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,cqi_table}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS cqi_table,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,carriers}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,carriers}'::text[])
            ELSE NULL::jsonb
        END AS carriers,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,left_out}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,left_out}'::text[])
            ELSE NULL::jsonb
        END AS left_out
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'throughput_estimate'::text);
CREATE VIEW public.traffic AS
 SELECT daq_reading.station,
    daq_reading.stream,
    daq_reading.seq,
    daq_reading."time",
    daq_reading.device,
    daq_reading.conflict,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{clock}'::text[])) = 'string'::text) THEN ((once.parsed #> '{clock}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS clock,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lat}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lat}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lat}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lat,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{lon}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{lon}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{lon}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS lon,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{simulated}'::text[])) = 'boolean'::text) THEN ((once.parsed #> '{simulated}'::text[]))::boolean
            ELSE NULL::boolean
        END AS simulated,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,peer}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,peer}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS peer,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,path}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,path}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS path,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interface}'::text[])) = 'string'::text) THEN ((once.parsed #> '{data,interface}'::text[]) #>> '{}'::text[])
            ELSE NULL::text
        END AS interface,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,interval_s}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,interval_s}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,interval_s}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS interval_s,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,rx_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,rx_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,rx_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,rx_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS rx_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,tx_bps}'::text[])) = 'number'::text) THEN
            CASE
                WHEN (abs(((once.parsed #> '{data,tx_bps}'::text[]))::numeric) < 0.0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000001) THEN (0)::double precision
                WHEN (abs(((once.parsed #> '{data,tx_bps}'::text[]))::numeric) <= '100000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric) THEN ((once.parsed #> '{data,tx_bps}'::text[]))::double precision
                ELSE NULL::double precision
            END
            ELSE NULL::double precision
        END AS tx_bps,
        CASE
            WHEN (jsonb_typeof((once.parsed #> '{data,assumptions}'::text[])) = ANY (ARRAY['array'::text, 'object'::text])) THEN (once.parsed #> '{data,assumptions}'::text[])
            ELSE NULL::jsonb
        END AS assumptions
   FROM public.daq_reading,
    LATERAL ( SELECT (daq_reading.body)::jsonb AS parsed
         OFFSET 0) once
  WHERE (daq_reading.kind = 'traffic'::text);
ALTER TABLE ONLY public.daq_reading ATTACH PARTITION public.daq_reading_2026w52 FOR VALUES FROM ('2026-12-21 00:00:00+00') TO ('2026-12-28 00:00:00+00');
ALTER TABLE ONLY public.daq_reading ATTACH PARTITION public.daq_reading_2026w53 FOR VALUES FROM ('2026-12-28 00:00:00+00') TO ('2027-01-04 00:00:00+00');
ALTER TABLE ONLY public.daq_reading ATTACH PARTITION public.daq_reading_2027w01 FOR VALUES FROM ('2027-01-04 00:00:00+00') TO ('2027-01-11 00:00:00+00');
ALTER TABLE ONLY public.daq_reading ATTACH PARTITION public.daq_reading_other DEFAULT;
INSERT INTO public.daq_hole VALUES ('old-2', 'aa', 3, 5, 1797826701.4787908, NULL);
INSERT INTO public.daq_meta VALUES ('version', '1');
INSERT INTO public.daq_meta VALUES ('id', 'fbf74289a4b3');
INSERT INTO public.daq_meta VALUES ('view/position', '{"lat": "float", "lon": "float", "alt_msl_m": "float", "alt_hae_m": "float", "speed_mps": "float", "course_deg": "float", "fix": "text", "quality": "text", "satellites": "integer", "hdop": "float", "receiver_time": "text"}');
INSERT INTO public.daq_meta VALUES ('view/cell', '{"plmn": "text", "operator": "text", "band": "integer", "arfcn": "integer", "frequency_mhz": "float", "antenna_gain_dbi": "float", "cable_loss_db": "float", "antenna_height_m": "float", "speed_mps": "float", "assumptions": "json", "rat": "text", "role": "text", "shared_plmns": "json", "pci": "integer", "beam": "integer", "cell_id": "integer", "tac": "integer", "duplex": "text", "bandwidth_mhz": "float", "carrier_frequency_mhz": "float", "scs_khz": "integer", "dl_slot_ratio": "float", "rsrp_dbm": "float", "rsrq_db": "float", "sinr_db": "float", "sinr_raw": "float", "rssi_dbm": "float", "rscp_dbm": "float", "ecio_db": "float", "rsrp_chains_dbm": "json", "sinr_chains_db": "json", "cqi": "integer", "mcs": "integer", "layers": "integer", "active": "boolean", "state": "text", "mode": "text"}');
INSERT INTO public.daq_meta VALUES ('view/no_service', '{"plmn": "text", "operator": "text", "band": "integer", "arfcn": "integer", "frequency_mhz": "float", "antenna_gain_dbi": "float", "cable_loss_db": "float", "antenna_height_m": "float", "speed_mps": "float", "assumptions": "json", "source": "text", "rat": "text", "reason": "text"}');
INSERT INTO public.daq_meta VALUES ('view/radio', '{"uptime_s": "float", "interval_s": "float", "frequency_mhz": "float", "channel_width_mhz": "float", "rx_bytes": "integer", "tx_bytes": "integer", "counter_bits": "integer", "counter_max_bps": "float", "counter_step_s": "float", "extra": "json", "assumptions": "json", "family": "text", "model": "text", "firmware": "text", "role": "text", "tx_power_dbm": "float", "eirp_dbm": "float", "antenna_gain_dbi": "float", "peers": "integer", "links": "integer", "active_path": "text", "ethernet_rx_bytes": "integer", "ethernet_tx_bytes": "integer", "interfaces": "json"}');
INSERT INTO public.daq_meta VALUES ('view/radio_link', '{"uptime_s": "float", "interval_s": "float", "frequency_mhz": "float", "channel_width_mhz": "float", "rx_bytes": "integer", "tx_bytes": "integer", "counter_bits": "integer", "counter_max_bps": "float", "counter_step_s": "float", "extra": "json", "assumptions": "json", "peer": "text", "up": "boolean", "path": "text", "peer_name": "text", "interface": "text", "connected_s": "float", "rx_signal_dbm": "float", "rx_chains_dbm": "json", "remote_rx_signal_dbm": "float", "remote_rx_chains_dbm": "json", "noise_dbm": "float", "snr_db": "float", "remote_snr_db": "float", "tx_mcs": "integer", "rx_mcs": "integer", "tx_streams": "integer", "rx_streams": "integer", "tx_capacity_bps": "float", "rx_capacity_bps": "float", "tx_phy_rate_bps": "float", "rx_phy_rate_bps": "float", "distance_m": "float"}');
INSERT INTO public.daq_meta VALUES ('view/traffic', '{"peer": "text", "path": "text", "interface": "text", "interval_s": "float", "rx_bps": "float", "tx_bps": "float", "assumptions": "json"}');
INSERT INTO public.daq_meta VALUES ('view/probe', '{"method": "text", "target": "text", "sequence": "integer", "interval_s": "float", "wait_s": "float", "lost": "boolean", "rtt_ms": "float", "reflector_ms": "float", "duplicates": "integer", "reordered": "boolean"}');
INSERT INTO public.daq_meta VALUES ('view/speed_test', '{"status": "text", "target": "text", "protocol": "text", "direction": "text", "deadline_s": "float", "duration_s": "float", "throughput_bps": "float", "offered_bps": "float", "transferred_bytes": "integer", "loss_percent": "float", "interarrival_jitter_ms": "float", "loads": "text", "reason": "text"}');
INSERT INTO public.daq_meta VALUES ('view/link_qos', '{"link": "text", "peer": "text", "radio_end": "text", "declared": "json", "duration_s": "integer", "available_s": "integer", "degraded_s": "integer", "unavailable_s": "integer", "unknown_s": "integer", "availability_percent": "float", "within_declared_percent": "float", "up_s": "integer", "up_percent": "float", "short_outage_s": "integer", "low_capacity_s": "integer", "down_low_capacity_s": "integer", "up_low_capacity_s": "integer", "high_delay_s": "integer", "high_loss_s": "integer", "radio_down_s": "integer", "backup_s": "integer", "probed_s": "integer", "rate_checked_s": "integer", "poll_interval_s": "float", "probe_interval_s": "float", "frequency_mhz": "float", "rx_signal_dbm": "json", "remote_rx_signal_dbm": "json", "snr_db": "json", "remote_snr_db": "json", "down_capacity_bps": "json", "up_capacity_bps": "json", "down_phy_rate_bps": "json", "up_phy_rate_bps": "json", "down_throughput_bps": "json", "up_throughput_bps": "json", "down_speed_test_bps": "json", "up_speed_test_bps": "json", "down_tests_capped": "integer", "up_tests_capped": "integer", "down_tests_not_measured": "integer", "up_tests_not_measured": "integer", "speed_test": "boolean", "probes_sent": "integer", "probes_lost": "integer", "probes_duplicated": "integer", "probes_reordered": "integer", "probe_wait_s": "float", "loss_percent": "float", "rtt_ms": "json", "rtt_histogram": "json", "rtt_p50_ms": "float", "rtt_p95_ms": "float", "rtt_p99_ms": "float", "rtt_p999_ms": "float", "rtt_pdv_mean_ms": "float", "rtt_pdv_p95_ms": "float", "rtt_pdv_p999_ms": "float", "rtt_ipdv_abs_ms": "json", "rtt_interarrival_jitter_ms": "json", "expected_signal_dbm": "float", "below_budget_db": "float", "baseline_signal_dbm": "float", "excess_loss_db": "float", "fade_margin_db": "float", "inferred_rain_mm_h": "float", "assumptions": "json"}');
INSERT INTO public.daq_meta VALUES ('view/throughput_estimate', '{"plmn": "text", "operator": "text", "source": "text", "interval_s": "float", "no_service": "boolean", "assumptions": "json", "method": "text", "throughput_mbps": "float", "partial": "boolean", "under_load": "boolean", "edition": "text", "cqi_table": "text", "carriers": "json", "left_out": "json"}');
INSERT INTO public.daq_meta VALUES ('view/coverage', '{"plmn": "text", "operator": "text", "source": "text", "interval_s": "float", "no_service": "boolean", "assumptions": "json", "land": "text", "verdict": "text", "level_only": "boolean", "reason": "text", "partial": "boolean", "by_rat": "json", "speed_mps": "float", "too_fast": "boolean", "carriers": "json", "in_doubt": "json", "incomplete": "boolean"}');
INSERT INTO public.daq_meta VALUES ('view/event', '{"type": "text", "message": "text", "phase": "text", "link": "text", "started": "text", "ended": "text", "duration_s": "float", "details": "json"}');
INSERT INTO public.daq_meta VALUES ('view/health', '{"problems": "json", "warnings": "json", "version": "text", "uptime_s": "float", "memory_bytes": "integer", "devices": "json", "processors": "json", "store": "json", "uplink": "json"}');
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 1, '2026-12-20 03:38:19.021+00', 'drop', 'radio', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":1,"time":"2026-12-20T03:38:19.021Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.346,"device":"drop","kind":"radio","simulated":true,"data":{"uptime_s":2592001.84,"interval_s":1.0,"frequency_mhz":60480.0,"channel_width_mhz":2160.0,"family":"af60","model":"AF60 (simulated)","firmware":"v2.6.0","role":"station","peers":1,"links":1,"active_path":"main"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 2, '2026-12-20 03:38:19.021+00', 'drop', 'radio_link', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":2,"time":"2026-12-20T03:38:19.021Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.346,"device":"drop","kind":"radio_link","simulated":true,"data":{"uptime_s":2592001.84,"interval_s":1.0,"frequency_mhz":60480.0,"channel_width_mhz":2160.0,"rx_bytes":77760077468352,"tx_bytes":9720009683544,"counter_bits":64,"counter_max_bps":10000000000.0,"peer":"02:00:5e:00:60:01","up":true,"path":"main","peer_name":"mast","rx_signal_dbm":-48.0,"remote_rx_signal_dbm":-48.0,"snr_db":24.0,"remote_snr_db":24.0,"tx_mcs":9,"rx_mcs":9,"tx_capacity_bps":1800000000.0,"rx_capacity_bps":1800000000.0,"distance_m":900.0}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 3, '2026-12-20 03:38:19.218+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":3,"time":"2026-12-20T03:38:19.218Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.543,"device":"modem","kind":"cell","simulated":true,"data":{"plmn":"00101","band":3,"arfcn":1300,"frequency_mhz":1815.0,"rat":"lte","role":"pcc","pci":101,"cell_id":1714945,"tac":42,"duplex":"fdd","bandwidth_mhz":20.0,"rsrp_dbm":-82.0,"rsrq_db":-8.0,"sinr_db":24.0,"rssi_dbm":-54.0,"cqi":15,"mcs":27,"layers":2,"mode":"lte"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 4, '2026-12-20 03:38:19.218+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":4,"time":"2026-12-20T03:38:19.218Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.543,"device":"modem","kind":"cell","simulated":true,"data":{"plmn":"00101","band":20,"arfcn":6300,"frequency_mhz":806.0,"rat":"lte","role":"scc","pci":102,"duplex":"fdd","bandwidth_mhz":10.0,"rsrp_dbm":-78.0,"rsrq_db":-8.0,"sinr_db":24.0,"rssi_dbm":-53.0,"active":true,"mode":"lte"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 5, '2026-12-20 03:38:19.218+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":5,"time":"2026-12-20T03:38:19.218Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.543,"device":"modem","kind":"cell","simulated":true,"data":{"band":3,"arfcn":1300,"frequency_mhz":1815.0,"rat":"lte","role":"neighbour","pci":202,"duplex":"fdd","rsrp_dbm":-89.0,"rsrq_db":-11.0}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 6, '2026-12-20 03:38:19.218+00', 'modem', 'event', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":6,"time":"2026-12-20T03:38:19.218Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.543,"device":"modem","kind":"event","simulated":true,"data":{"type":"modem_identified","message":"Quectel RM520N-GL SIMULATED","details":{"manufacturer":"Quectel","model":"RM520N-GL","revision":"SIMULATED","dialect":"quectel"}}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 7, '2026-12-20 03:38:20.012+00', 'drop', 'radio', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":7,"time":"2026-12-20T03:38:20.012Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.338,"device":"drop","kind":"radio","simulated":true,"data":{"uptime_s":2592002.84,"interval_s":1.0,"frequency_mhz":60480.0,"channel_width_mhz":2160.0,"family":"af60","model":"AF60 (simulated)","firmware":"v2.6.0","role":"station","peers":1,"links":1,"active_path":"main"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 8, '2026-12-20 03:38:20.012+00', 'drop', 'radio_link', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":8,"time":"2026-12-20T03:38:20.012Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.338,"device":"drop","kind":"radio_link","simulated":true,"data":{"uptime_s":2592002.84,"interval_s":1.0,"frequency_mhz":60480.0,"channel_width_mhz":2160.0,"rx_bytes":77760119065517,"tx_bytes":9720014883189,"counter_bits":64,"counter_max_bps":10000000000.0,"peer":"02:00:5e:00:60:01","up":true,"path":"main","peer_name":"mast","rx_signal_dbm":-48.0,"remote_rx_signal_dbm":-49.0,"snr_db":24.0,"remote_snr_db":23.0,"tx_mcs":9,"rx_mcs":9,"tx_capacity_bps":1800000000.0,"rx_capacity_bps":1800000000.0,"distance_m":900.0}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 9, '2026-12-20 03:38:20.012+00', 'drop', 'traffic', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":9,"time":"2026-12-20T03:38:20.012Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.338,"device":"drop","kind":"traffic","simulated":true,"data":{"peer":"02:00:5e:00:60:01","path":"main","interface":"radio","interval_s":0.992,"rx_bps":335604182.2,"tx_bps":41950517.7}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 10, '2026-12-20 03:38:20.012+00', 'drop', 'traffic', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":10,"time":"2026-12-20T03:38:20.012Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.338,"device":"drop","kind":"traffic","simulated":true,"data":{"interface":"radio","interval_s":0.992,"rx_bps":335604182.2,"tx_bps":41950517.7}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 11, '2026-12-20 03:38:20.214+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":11,"time":"2026-12-20T03:38:20.214Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.539,"device":"modem","kind":"cell","simulated":true,"data":{"plmn":"00101","band":3,"arfcn":1300,"frequency_mhz":1815.0,"rat":"lte","role":"pcc","pci":101,"cell_id":1714945,"tac":42,"duplex":"fdd","bandwidth_mhz":20.0,"rsrp_dbm":-82.0,"rsrq_db":-8.0,"sinr_db":24.0,"rssi_dbm":-54.0,"cqi":15,"mcs":27,"layers":2,"mode":"lte"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 12, '2026-12-20 03:38:20.214+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":12,"time":"2026-12-20T03:38:20.214Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.539,"device":"modem","kind":"cell","simulated":true,"data":{"plmn":"00101","band":20,"arfcn":6300,"frequency_mhz":806.0,"rat":"lte","role":"scc","pci":102,"duplex":"fdd","bandwidth_mhz":10.0,"rsrp_dbm":-78.0,"rsrq_db":-8.0,"sinr_db":24.0,"rssi_dbm":-53.0,"active":true,"mode":"lte"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 13, '2026-12-20 03:38:20.214+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":13,"time":"2026-12-20T03:38:20.214Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.539,"device":"modem","kind":"cell","simulated":true,"data":{"band":3,"arfcn":1300,"frequency_mhz":1815.0,"rat":"lte","role":"neighbour","pci":202,"duplex":"fdd","rsrp_dbm":-89.0,"rsrq_db":-11.0}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 14, '2026-12-20 03:38:20+00', 'gps', 'position', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":14,"time":"2026-12-20T03:38:20.000Z","clock":"gnss","device":"gps","kind":"position","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"lat":52.233986333,"lon":21.0126155,"alt_msl_m":112.0,"alt_hae_m":143.3,"speed_mps":10.0,"course_deg":93.4,"fix":"3d","quality":"autonomous","satellites":9,"hdop":0.9}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 15, '2026-12-20 03:38:21.011+00', 'drop', 'radio', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":15,"time":"2026-12-20T03:38:21.011Z","clock":"gnss","device":"drop","kind":"radio","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"uptime_s":2592003.84,"interval_s":1.0,"frequency_mhz":60480.0,"channel_width_mhz":2160.0,"family":"af60","model":"AF60 (simulated)","firmware":"v2.6.0","role":"station","peers":1,"links":1,"active_path":"main"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 16, '2026-12-20 03:38:21.011+00', 'drop', 'radio_link', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":16,"time":"2026-12-20T03:38:21.011Z","clock":"gnss","device":"drop","kind":"radio_link","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"uptime_s":2592003.84,"interval_s":1.0,"frequency_mhz":60480.0,"channel_width_mhz":2160.0,"rx_bytes":77760160803640,"tx_bytes":9720020100455,"counter_bits":64,"counter_max_bps":10000000000.0,"peer":"02:00:5e:00:60:01","up":true,"path":"main","peer_name":"mast","rx_signal_dbm":-48.0,"remote_rx_signal_dbm":-49.0,"snr_db":24.0,"remote_snr_db":23.0,"tx_mcs":9,"rx_mcs":9,"tx_capacity_bps":1800000000.0,"rx_capacity_bps":1800000000.0,"distance_m":900.0}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 17, '2026-12-20 03:38:21.011+00', 'drop', 'traffic', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":17,"time":"2026-12-20T03:38:21.011Z","clock":"gnss","device":"drop","kind":"traffic","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"peer":"02:00:5e:00:60:01","path":"main","interface":"radio","interval_s":1.005,"rx_bps":332158364.8,"tx_bps":41519800.6}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 18, '2026-12-20 03:38:21.011+00', 'drop', 'traffic', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":18,"time":"2026-12-20T03:38:21.011Z","clock":"gnss","device":"drop","kind":"traffic","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"interface":"radio","interval_s":1.005,"rx_bps":332158364.8,"tx_bps":41519800.6}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 19, '2026-12-20 03:38:21+00', 'gps', 'position', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":19,"time":"2026-12-20T03:38:21.000Z","clock":"gnss","device":"gps","kind":"position","lat":52.233980167,"lon":21.012762,"simulated":true,"data":{"lat":52.233980167,"lon":21.012762,"alt_msl_m":112.0,"alt_hae_m":143.3,"speed_mps":10.0,"course_deg":94.6,"fix":"3d","quality":"autonomous","satellites":9,"hdop":0.9}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 20, '2026-12-20 03:38:21.208+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":20,"time":"2026-12-20T03:38:21.208Z","clock":"gnss","device":"modem","kind":"cell","lat":52.233978459,"lon":21.012792561,"simulated":true,"data":{"plmn":"00101","band":3,"arfcn":1300,"frequency_mhz":1815.0,"rat":"lte","role":"pcc","pci":101,"cell_id":1714945,"tac":42,"duplex":"fdd","bandwidth_mhz":20.0,"rsrp_dbm":-82.0,"rsrq_db":-8.0,"sinr_db":24.0,"rssi_dbm":-54.0,"cqi":15,"mcs":27,"layers":2,"mode":"lte"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 21, '2026-12-20 03:38:21.208+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":21,"time":"2026-12-20T03:38:21.208Z","clock":"gnss","device":"modem","kind":"cell","lat":52.233978459,"lon":21.012792561,"simulated":true,"data":{"plmn":"00101","band":20,"arfcn":6300,"frequency_mhz":806.0,"rat":"lte","role":"scc","pci":102,"duplex":"fdd","bandwidth_mhz":10.0,"rsrp_dbm":-78.0,"rsrq_db":-8.0,"sinr_db":24.0,"rssi_dbm":-53.0,"active":true,"mode":"lte"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 22, '2026-12-20 03:38:21.208+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":22,"time":"2026-12-20T03:38:21.208Z","clock":"gnss","device":"modem","kind":"cell","lat":52.233978459,"lon":21.012792561,"simulated":true,"data":{"band":3,"arfcn":1300,"frequency_mhz":1815.0,"rat":"lte","role":"neighbour","pci":202,"duplex":"fdd","rsrp_dbm":-89.0,"rsrq_db":-11.0}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 23, '2026-12-20 03:38:22+00', 'gps', 'position', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":23,"time":"2026-12-20T03:38:22.000Z","clock":"gnss","device":"gps","kind":"position","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"lat":52.233972,"lon":21.012908167,"alt_msl_m":112.0,"alt_hae_m":143.3,"speed_mps":10.0,"course_deg":95.8,"fix":"3d","quality":"autonomous","satellites":9,"hdop":0.9}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 24, '2026-12-20 03:38:20.995+00', 'daq', 'event', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":24,"time":"2026-12-20T03:38:20.995Z","clock":"gnss","device":"daq","kind":"event","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"type":"clock_synced","message":"time now comes from GNSS","details":{"boot":"6f0e86131134","boot_time":"2026-12-20T01:58:50.669Z","step_s":-0.006}}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 25, '2026-12-20 03:38:19+00', 'drop', 'link_qos', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":25,"time":"2026-12-20T03:38:19.000Z","clock":"gnss","device":"drop","kind":"link_qos","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"link":"drop","peer":"02:00:5e:00:60:01","radio_end":"customer","duration_s":1,"available_s":1,"degraded_s":0,"unavailable_s":0,"unknown_s":0,"availability_percent":100.0,"within_declared_percent":100.0,"up_s":1,"up_percent":100.0,"poll_interval_s":1.0,"frequency_mhz":60480.0,"rx_signal_dbm":{"min":-48.0,"mean":-48.0,"max":-48.0,"weight":1},"remote_rx_signal_dbm":{"min":-48.0,"mean":-48.0,"max":-48.0,"weight":1},"snr_db":{"min":24.0,"mean":24.0,"max":24.0,"weight":1},"remote_snr_db":{"min":24.0,"mean":24.0,"max":24.0,"weight":1},"down_capacity_bps":{"min":1800000000.0,"mean":1800000000.0,"max":1800000000.0,"weight":1},"up_capacity_bps":{"min":1800000000.0,"mean":1800000000.0,"max":1800000000.0,"weight":1},"baseline_signal_dbm":-48.0,"excess_loss_db":0.0,"assumptions":["the baseline is provisional"]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 26, '2026-12-20 03:38:22.072+00', 'drop', 'radio', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":26,"time":"2026-12-20T03:38:22.072Z","clock":"gnss","device":"drop","kind":"radio","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"uptime_s":2592004.9,"interval_s":1.0,"frequency_mhz":60480.0,"channel_width_mhz":2160.0,"family":"af60","model":"AF60 (simulated)","firmware":"v2.6.0","role":"station","peers":1,"links":1,"active_path":"main"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 27, '2026-12-20 03:38:22.072+00', 'drop', 'radio_link', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":27,"time":"2026-12-20T03:38:22.072Z","clock":"gnss","device":"drop","kind":"radio_link","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"uptime_s":2592004.9,"interval_s":1.0,"frequency_mhz":60480.0,"channel_width_mhz":2160.0,"rx_bytes":77760204347797,"tx_bytes":9720025543474,"counter_bits":64,"counter_max_bps":10000000000.0,"peer":"02:00:5e:00:60:01","up":true,"path":"main","peer_name":"mast","rx_signal_dbm":-47.0,"remote_rx_signal_dbm":-49.0,"snr_db":25.0,"remote_snr_db":23.0,"tx_mcs":9,"rx_mcs":9,"tx_capacity_bps":1800000000.0,"rx_capacity_bps":1800000000.0,"distance_m":900.0}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 28, '2026-12-20 03:38:22.072+00', 'drop', 'traffic', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":28,"time":"2026-12-20T03:38:22.072Z","clock":"gnss","device":"drop","kind":"traffic","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"peer":"02:00:5e:00:60:01","path":"main","interface":"radio","interval_s":1.057,"rx_bps":329570034.1,"tx_bps":41196249.5}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 29, '2026-12-20 03:38:22.072+00', 'drop', 'traffic', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":29,"time":"2026-12-20T03:38:22.072Z","clock":"gnss","device":"drop","kind":"traffic","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"interface":"radio","interval_s":1.057,"rx_bps":329570034.1,"tx_bps":41196249.5}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 30, '2026-12-20 03:38:22.212+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":30,"time":"2026-12-20T03:38:22.212Z","clock":"gnss","device":"modem","kind":"cell","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"plmn":"00101","band":3,"arfcn":1300,"frequency_mhz":1815.0,"rat":"lte","role":"pcc","pci":101,"cell_id":1714945,"tac":42,"duplex":"fdd","bandwidth_mhz":20.0,"rsrp_dbm":-82.0,"rsrq_db":-8.0,"sinr_db":24.0,"rssi_dbm":-54.0,"cqi":15,"mcs":27,"layers":2,"mode":"lte"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 31, '2026-12-20 03:38:22.212+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":31,"time":"2026-12-20T03:38:22.212Z","clock":"gnss","device":"modem","kind":"cell","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"plmn":"00101","band":20,"arfcn":6300,"frequency_mhz":806.0,"rat":"lte","role":"scc","pci":102,"duplex":"fdd","bandwidth_mhz":10.0,"rsrp_dbm":-78.0,"rsrq_db":-8.0,"sinr_db":24.0,"rssi_dbm":-53.0,"active":true,"mode":"lte"}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 32, '2026-12-20 03:38:22.212+00', 'modem', 'cell', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":32,"time":"2026-12-20T03:38:22.212Z","clock":"gnss","device":"modem","kind":"cell","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"band":3,"arfcn":1300,"frequency_mhz":1815.0,"rat":"lte","role":"neighbour","pci":202,"duplex":"fdd","rsrp_dbm":-89.0,"rsrq_db":-11.0}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 33, '2026-12-20 03:38:19+00', 'modem', 'throughput_estimate', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":33,"time":"2026-12-20T03:38:19.000Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.325,"device":"modem","kind":"throughput_estimate","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["a modem hears only some of its operator''s carriers"],"method":"passive","throughput_mbps":290.0,"edition":"UKE, Pomiary przepustowości w sieciach 4G/5G (Tables 1 and 2 up to 80 MHz)","carriers":[{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"duplex":"fdd","bandwidth_mhz":10.0,"samples":1,"rsrp_dbm":-78.0,"throughput_mbps":95.0},{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"duplex":"fdd","bandwidth_mhz":20.0,"samples":1,"rsrp_dbm":-82.0,"throughput_mbps":195.0}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 34, '2026-12-20 03:38:19+00', 'modem', 'throughput_estimate', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":34,"time":"2026-12-20T03:38:19.000Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.325,"device":"modem","kind":"throughput_estimate","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["CQI is taken to refer to the 256QAM table","no download was announced, and CQI means little without one"],"method":"active","throughput_mbps":296.25,"partial":true,"under_load":false,"cqi_table":"256qam","carriers":[{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"duplex":"fdd","bandwidth_mhz":20.0,"samples":1,"mean_cqi":15.0,"cqi":15,"efficiency_bps_per_hz":7.4063,"layers":2,"throughput_mbps":296.252}],"left_out":[{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"reason":"CQI unknown","duplex":"fdd","bandwidth_mhz":10.0,"samples":1}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 35, '2026-12-20 03:38:19+00', 'modem', 'coverage', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":35,"time":"2026-12-20T03:38:19.000Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5968.325,"device":"modem","kind":"coverage","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["antenna height not given, taken as 1.5 m","antenna gain and cable loss not given, taken as 0"],"land":"road","verdict":"covered","carriers":[{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"level_dbm":-82.0,"isotropic_dbm":-82.0,"corrected_dbm":-82.0,"field_strength_dbuvm":60.38,"sinr_db":24.0,"limit_dbm":-118.0,"verdict":"covered"},{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"level_dbm":-78.0,"isotropic_dbm":-78.0,"corrected_dbm":-78.0,"field_strength_dbuvm":57.33,"sinr_db":24.0,"limit_dbm":-118.0,"verdict":"covered"}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 36, '2026-12-20 03:38:20+00', 'modem', 'throughput_estimate', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":36,"time":"2026-12-20T03:38:20.000Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.325,"device":"modem","kind":"throughput_estimate","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["a modem hears only some of its operator''s carriers"],"method":"passive","throughput_mbps":290.0,"edition":"UKE, Pomiary przepustowości w sieciach 4G/5G (Tables 1 and 2 up to 80 MHz)","carriers":[{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"duplex":"fdd","bandwidth_mhz":10.0,"samples":1,"rsrp_dbm":-78.0,"throughput_mbps":95.0},{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"duplex":"fdd","bandwidth_mhz":20.0,"samples":1,"rsrp_dbm":-82.0,"throughput_mbps":195.0}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 37, '2026-12-20 03:38:20+00', 'modem', 'throughput_estimate', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":37,"time":"2026-12-20T03:38:20.000Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.325,"device":"modem","kind":"throughput_estimate","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["CQI is taken to refer to the 256QAM table","no download was announced, and CQI means little without one"],"method":"active","throughput_mbps":296.25,"partial":true,"under_load":false,"cqi_table":"256qam","carriers":[{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"duplex":"fdd","bandwidth_mhz":20.0,"samples":1,"mean_cqi":15.0,"cqi":15,"efficiency_bps_per_hz":7.4063,"layers":2,"throughput_mbps":296.252}],"left_out":[{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"reason":"CQI unknown","duplex":"fdd","bandwidth_mhz":10.0,"samples":1}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 38, '2026-12-20 03:38:21+00', 'modem', 'throughput_estimate', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":38,"time":"2026-12-20T03:38:21.000Z","clock":"gnss","device":"modem","kind":"throughput_estimate","lat":52.233978459,"lon":21.012792561,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["a modem hears only some of its operator''s carriers"],"method":"passive","throughput_mbps":290.0,"edition":"UKE, Pomiary przepustowości w sieciach 4G/5G (Tables 1 and 2 up to 80 MHz)","carriers":[{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"duplex":"fdd","bandwidth_mhz":10.0,"samples":1,"rsrp_dbm":-78.0,"throughput_mbps":95.0},{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"duplex":"fdd","bandwidth_mhz":20.0,"samples":1,"rsrp_dbm":-82.0,"throughput_mbps":195.0}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 39, '2026-12-20 03:38:21+00', 'modem', 'throughput_estimate', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":39,"time":"2026-12-20T03:38:21.000Z","clock":"gnss","device":"modem","kind":"throughput_estimate","lat":52.233978459,"lon":21.012792561,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["CQI is taken to refer to the 256QAM table","no download was announced, and CQI means little without one"],"method":"active","throughput_mbps":296.25,"partial":true,"under_load":false,"cqi_table":"256qam","carriers":[{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"duplex":"fdd","bandwidth_mhz":20.0,"samples":1,"mean_cqi":15.0,"cqi":15,"efficiency_bps_per_hz":7.4063,"layers":2,"throughput_mbps":296.252}],"left_out":[{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"reason":"CQI unknown","duplex":"fdd","bandwidth_mhz":10.0,"samples":1}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 40, '2026-12-20 03:38:22+00', 'modem', 'throughput_estimate', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":40,"time":"2026-12-20T03:38:22.000Z","clock":"gnss","device":"modem","kind":"throughput_estimate","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["a modem hears only some of its operator''s carriers"],"method":"passive","throughput_mbps":290.0,"edition":"UKE, Pomiary przepustowości w sieciach 4G/5G (Tables 1 and 2 up to 80 MHz)","carriers":[{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"duplex":"fdd","bandwidth_mhz":10.0,"samples":1,"rsrp_dbm":-78.0,"throughput_mbps":95.0},{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"duplex":"fdd","bandwidth_mhz":20.0,"samples":1,"rsrp_dbm":-82.0,"throughput_mbps":195.0}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 41, '2026-12-20 03:38:22+00', 'modem', 'throughput_estimate', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":41,"time":"2026-12-20T03:38:22.000Z","clock":"gnss","device":"modem","kind":"throughput_estimate","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["CQI is taken to refer to the 256QAM table","no download was announced, and CQI means little without one"],"method":"active","throughput_mbps":296.25,"partial":true,"under_load":false,"cqi_table":"256qam","carriers":[{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"duplex":"fdd","bandwidth_mhz":20.0,"samples":1,"mean_cqi":15.0,"cqi":15,"efficiency_bps_per_hz":7.4063,"layers":2,"throughput_mbps":296.252}],"left_out":[{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"reason":"CQI unknown","duplex":"fdd","bandwidth_mhz":10.0,"samples":1}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 42, '2026-12-20 03:38:20+00', 'modem', 'coverage', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":42,"time":"2026-12-20T03:38:20.000Z","clock":"unsynced","boot":"6f0e86131134","since_boot_s":5969.325,"device":"modem","kind":"coverage","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["antenna height not given, taken as 1.5 m","antenna gain and cable loss not given, taken as 0"],"land":"road","verdict":"covered","carriers":[{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"level_dbm":-82.0,"isotropic_dbm":-82.0,"corrected_dbm":-82.0,"field_strength_dbuvm":60.38,"sinr_db":24.0,"limit_dbm":-118.0,"verdict":"covered"},{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"level_dbm":-78.0,"isotropic_dbm":-78.0,"corrected_dbm":-78.0,"field_strength_dbuvm":57.33,"sinr_db":24.0,"limit_dbm":-118.0,"verdict":"covered"}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 43, '2026-12-20 03:38:21+00', 'modem', 'coverage', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":43,"time":"2026-12-20T03:38:21.000Z","clock":"gnss","device":"modem","kind":"coverage","lat":52.233978459,"lon":21.012792561,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["antenna height not given, taken as 1.5 m","antenna gain and cable loss not given, taken as 0"],"land":"road","verdict":"covered","carriers":[{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"level_dbm":-82.0,"isotropic_dbm":-82.0,"corrected_dbm":-82.0,"field_strength_dbuvm":60.38,"sinr_db":24.0,"limit_dbm":-118.0,"verdict":"covered"},{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"level_dbm":-78.0,"isotropic_dbm":-78.0,"corrected_dbm":-78.0,"field_strength_dbuvm":57.33,"sinr_db":24.0,"limit_dbm":-118.0,"verdict":"covered"}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 44, '2026-12-20 03:38:22+00', 'modem', 'coverage', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":44,"time":"2026-12-20T03:38:22.000Z","clock":"gnss","device":"modem","kind":"coverage","lat":52.233972,"lon":21.012908167,"simulated":true,"data":{"plmn":"00101","source":"modem","interval_s":1.0,"assumptions":["antenna height not given, taken as 1.5 m","antenna gain and cable loss not given, taken as 0","speed from successive positions"],"land":"road","verdict":"covered","speed_mps":7.88,"too_fast":false,"carriers":[{"rat":"lte","band":3,"band_mhz":1800,"arfcn":1300,"frequency_mhz":1815.0,"pci":101,"level_dbm":-82.0,"isotropic_dbm":-82.0,"corrected_dbm":-82.0,"field_strength_dbuvm":60.38,"sinr_db":24.0,"limit_dbm":-118.0,"verdict":"covered"},{"rat":"lte","band":20,"band_mhz":800,"arfcn":6300,"frequency_mhz":806.0,"pci":102,"level_dbm":-78.0,"isotropic_dbm":-78.0,"corrected_dbm":-78.0,"field_strength_dbuvm":57.33,"sinr_db":24.0,"limit_dbm":-118.0,"verdict":"covered"}]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 45, '2026-12-20 03:38:20+00', 'drop', 'link_qos', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":45,"time":"2026-12-20T03:38:20.000Z","clock":"gnss","device":"drop","kind":"link_qos","lat":52.233986333,"lon":21.0126155,"simulated":true,"data":{"link":"drop","peer":"02:00:5e:00:60:01","radio_end":"customer","duration_s":2,"available_s":2,"degraded_s":0,"unavailable_s":0,"unknown_s":0,"availability_percent":100.0,"within_declared_percent":100.0,"up_s":2,"up_percent":100.0,"poll_interval_s":1.0,"frequency_mhz":60480.0,"rx_signal_dbm":{"min":-48.0,"mean":-48.0,"max":-48.0,"weight":2},"remote_rx_signal_dbm":{"min":-49.0,"mean":-49.0,"max":-49.0,"weight":2},"snr_db":{"min":24.0,"mean":24.0,"max":24.0,"weight":2},"remote_snr_db":{"min":23.0,"mean":23.0,"max":23.0,"weight":2},"down_capacity_bps":{"min":1800000000.0,"mean":1800000000.0,"max":1800000000.0,"weight":2},"up_capacity_bps":{"min":1800000000.0,"mean":1800000000.0,"max":1800000000.0,"weight":2},"down_throughput_bps":{"min":332158000.0,"mean":333881000.0,"max":335604000.0,"weight":2},"up_throughput_bps":{"min":41520000.0,"mean":41735000.0,"max":41951000.0,"weight":2},"baseline_signal_dbm":-48.0,"excess_loss_db":0.0,"assumptions":["the baseline is provisional"]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-1', '2816e10ace20', 46, '2026-12-20 03:38:22+00', 'drop', 'link_qos', '{"v":1,"station":"old-1","stream":"2816e10ace20","seq":46,"time":"2026-12-20T03:38:22.000Z","clock":"gnss","device":"drop","kind":"link_qos","lat":52.233972021,"lon":21.012907794,"simulated":true,"data":{"link":"drop","peer":"02:00:5e:00:60:01","radio_end":"customer","duration_s":1,"available_s":1,"degraded_s":0,"unavailable_s":0,"unknown_s":0,"availability_percent":100.0,"within_declared_percent":100.0,"up_s":1,"up_percent":100.0,"poll_interval_s":1.0,"frequency_mhz":60480.0,"rx_signal_dbm":{"min":-47.0,"mean":-47.0,"max":-47.0,"weight":1},"remote_rx_signal_dbm":{"min":-49.0,"mean":-49.0,"max":-49.0,"weight":1},"snr_db":{"min":25.0,"mean":25.0,"max":25.0,"weight":1},"remote_snr_db":{"min":23.0,"mean":23.0,"max":23.0,"weight":1},"down_capacity_bps":{"min":1800000000.0,"mean":1800000000.0,"max":1800000000.0,"weight":1},"up_capacity_bps":{"min":1800000000.0,"mean":1800000000.0,"max":1800000000.0,"weight":1},"down_throughput_bps":{"min":329570000.0,"mean":329570000.0,"max":329570000.0,"weight":1},"up_throughput_bps":{"min":41196000.0,"mean":41196000.0,"max":41196000.0,"weight":1},"baseline_signal_dbm":-47.0,"excess_loss_db":0.0,"assumptions":["the baseline is provisional"]}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-2', 'aa', 1, '2026-12-20 03:38:19.021+00', 'modem', 'cell', '{"v":1,"station":"old-2","stream":"aa","seq":1,"time":"2026-12-20T03:38:19.021Z","clock":"gnss","device":"modem","kind":"cell","data":{"rat":"lte","rsrp_dbm":-96}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-2', 'aa', 2, '2026-12-20 03:38:19.021+00', 'modem', 'cell', '{"v":1,"station":"old-2","stream":"aa","seq":2,"time":"2026-12-20T03:38:19.021Z","clock":"gnss","device":"modem","kind":"cell","data":{"rat":"lte","rsrp_dbm":-96}}', NULL, false);
INSERT INTO public.daq_reading_other VALUES ('old-2', 'aa', 6, '2026-12-20 03:38:19.021+00', 'modem', 'cell', '{"v":1,"station":"old-2","stream":"aa","seq":6,"time":"2026-12-20T03:38:19.021Z","clock":"gnss","device":"modem","kind":"cell","data":{"rat":"lte","rsrp_dbm":-96}}', NULL, false);
INSERT INTO public.daq_refused VALUES ('old-2', 1, 1797826701.4787908, 'not a JSON array', '\x6e6f74204a534f4e');
INSERT INTO public.daq_station VALUES ('old-1', NULL, 1797826701.4787908, 2, 0, 0, 0, 0);
INSERT INTO public.daq_station VALUES ('old-2', NULL, 1797826701.4787908, 0, 0, 1, 0, 0);
INSERT INTO public.daq_stream VALUES ('old-1', '2816e10ace20', 1797826701.4787908, 46, 46, 1, 0);
INSERT INTO public.daq_stream VALUES ('old-2', 'aa', 1797826701.4787908, 3, 6, 1, 0);
ALTER TABLE ONLY public.daq_hole
    ADD CONSTRAINT daq_hole_pkey PRIMARY KEY (station, stream, first_seq);
ALTER TABLE ONLY public.daq_meta
    ADD CONSTRAINT daq_meta_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.daq_refused
    ADD CONSTRAINT daq_refused_pkey PRIMARY KEY (station, number);
ALTER TABLE ONLY public.daq_station
    ADD CONSTRAINT daq_station_pkey PRIMARY KEY (station);
ALTER TABLE ONLY public.daq_stream
    ADD CONSTRAINT daq_stream_pkey PRIMARY KEY (station, stream);
CREATE INDEX daq_hole_missing ON public.daq_hole USING btree (station) WHERE (lost IS NULL);
CREATE INDEX daq_reading_by_kind ON ONLY public.daq_reading USING btree (kind, "time");
CREATE INDEX daq_reading_2026w52_kind_time_idx ON public.daq_reading_2026w52 USING btree (kind, "time");
CREATE INDEX daq_reading_by_station ON ONLY public.daq_reading USING btree (station, kind, "time");
CREATE INDEX daq_reading_2026w52_station_kind_time_idx ON public.daq_reading_2026w52 USING btree (station, kind, "time");
CREATE INDEX daq_reading_2026w53_kind_time_idx ON public.daq_reading_2026w53 USING btree (kind, "time");
CREATE INDEX daq_reading_2026w53_station_kind_time_idx ON public.daq_reading_2026w53 USING btree (station, kind, "time");
CREATE INDEX daq_reading_2027w01_kind_time_idx ON public.daq_reading_2027w01 USING btree (kind, "time");
CREATE INDEX daq_reading_2027w01_station_kind_time_idx ON public.daq_reading_2027w01 USING btree (station, kind, "time");
CREATE INDEX daq_reading_other_kind_time_idx ON public.daq_reading_other USING btree (kind, "time");
CREATE INDEX daq_reading_other_station_kind_time_idx ON public.daq_reading_other USING btree (station, kind, "time");
ALTER INDEX public.daq_reading_by_kind ATTACH PARTITION public.daq_reading_2026w52_kind_time_idx;
ALTER INDEX public.daq_reading_by_station ATTACH PARTITION public.daq_reading_2026w52_station_kind_time_idx;
ALTER INDEX public.daq_reading_by_kind ATTACH PARTITION public.daq_reading_2026w53_kind_time_idx;
ALTER INDEX public.daq_reading_by_station ATTACH PARTITION public.daq_reading_2026w53_station_kind_time_idx;
ALTER INDEX public.daq_reading_by_kind ATTACH PARTITION public.daq_reading_2027w01_kind_time_idx;
ALTER INDEX public.daq_reading_by_station ATTACH PARTITION public.daq_reading_2027w01_station_kind_time_idx;
ALTER INDEX public.daq_reading_by_kind ATTACH PARTITION public.daq_reading_other_kind_time_idx;
ALTER INDEX public.daq_reading_by_station ATTACH PARTITION public.daq_reading_other_station_kind_time_idx;
