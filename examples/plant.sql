-- A database for plant.ofn.
CREATE TABLE Pump (id TEXT);
CREATE TABLE Fan (id TEXT);
CREATE TABLE Technician (name TEXT);
CREATE TABLE servicedBy (machine TEXT, technician TEXT);
CREATE TABLE partOf (part TEXT, whole TEXT);

INSERT INTO Pump VALUES ('pump1');
INSERT INTO Fan VALUES ('fan2');
INSERT INTO Technician VALUES ('ida');
INSERT INTO servicedBy VALUES ('boiler3', 'ida');
INSERT INTO partOf VALUES ('pump1', 'cooler'), ('cooler', 'line4'), ('line4', 'hall5');
