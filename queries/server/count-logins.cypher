SHOW USERS YIELD user
RETURN count(user) AS logins
