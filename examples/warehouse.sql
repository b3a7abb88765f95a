-- The target tables of crm.dlgp.
CREATE TABLE customer (id INTEGER, email TEXT, zip TEXT);
CREATE TABLE purchase (number INTEGER, customer INTEGER, day DATE, total DECIMAL(8,2));
