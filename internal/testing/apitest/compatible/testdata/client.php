<?php
// Asks the template check as a PHP site does: php client.php URL USERNAME PASSWORD TEMPLATE
function post(string $url, array $body, string $token = ''): array {
    $http = ['method' => 'POST', 'header' => "Content-Type: application/json\r\nAuthorization: $token", 'content' => json_encode($body)];
    return json_decode(file_get_contents($url, false, stream_context_create(['http' => $http])), true);
}

[, $base, $username, $password, $template] = $argv;
$token = post("$base/api/econ/getToken", ['username' => $username, 'password' => $password])['data']['accessToken'];
echo json_encode(post("$base/api/econ/checkUserAuthen", ['username' => $username, 'templateCode' => $template], $token));
