-- A source database for crm.dlgp.
CREATE TABLE account (id INTEGER, email TEXT, zip TEXT, photo BLOB);
INSERT INTO account VALUES (17, 'ann@example.org', '01234', x'00'), (18, 'cy@example.org', NULL, NULL);

CREATE TABLE sale (number INTEGER, email TEXT, day DATE, total DECIMAL(8,2));
INSERT INTO sale VALUES
  (1, 'ann@example.org', '2024-01-31', 19.90),
  (2, 'bob@example.org', '2024-02-01', 120),
  (3, 'bob@example.org', '2024-02-14', 7.50),
  (4, NULL, '2024-02-15', 3);
