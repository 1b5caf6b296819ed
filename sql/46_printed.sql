-- One row: a figure as an edition prints it. Nothing here is recomputed.
SELECT *
FROM printed_figures
