-- A database for library.ttl.
CREATE TABLE borrowed (reader TEXT, copy INTEGER);
CREATE TABLE copyOf (copy INTEGER, title TEXT);
CREATE TABLE Person (name TEXT);

INSERT INTO borrowed VALUES ('Ann', 7), ('Bob', 8);
INSERT INTO copyOf VALUES (7, 'Emma');
INSERT INTO Person VALUES ('Cy');
