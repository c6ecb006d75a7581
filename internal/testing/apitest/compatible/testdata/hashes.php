<?php
// Writes hashes.json: php hashes.php > hashes.json
// PHP has no phpass of its own, so that scheme is written out here over PHP's md5.
function portable(string $password, string $salt, int $cost): string {
    $letters = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
    $sum = md5($salt . $password, true);
    for ($round = 0; $round < 2 ** $cost; $round++) {
        $sum = md5($sum . $password, true);
    }
    $bits = implode(array_map(fn (int $byte): string => strrev(sprintf('%08b', $byte)), unpack('C*', $sum)));
    $digest = implode(array_map(fn (string $six): string => $letters[bindec(strrev($six))], str_split($bits, 6)));
    return '$P$' . $letters[$cost] . $salt . $digest;
}

$made = [];
foreach (['mật khẩu 1', str_repeat('long ', 20)] as $password) {
    $salt = bin2hex(random_bytes(16));
    $argon = ['memory_cost' => 1024, 'time_cost' => 2];
    foreach ([
        password_hash($password, PASSWORD_BCRYPT, ['cost' => 5]),
        password_hash($password, PASSWORD_ARGON2I, $argon),
        password_hash($password, PASSWORD_ARGON2ID, $argon),
        portable($password, substr($salt, 0, 8), 8),
        md5($password . $salt) . ':' . $salt,
    ] as $hash) {
        $made[] = ['password' => $password, 'hash' => $hash];
    }
}
echo json_encode($made, JSON_PRETTY_PRINT | JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE), "\n";
