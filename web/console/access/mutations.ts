// A null resource is the whole realm.

export const assignRole = `mutation($roleId: ID!, $subject: Ref!, $resource: Ref, $only: [String!], $expiresAt: Time) {
  assignRole(roleId: $roleId, subject: $subject, resource: $resource, only: $only, expiresAt: $expiresAt) { revision }
}`;

export const unassignRole = `mutation($roleId: ID!, $subject: Ref!, $resource: Ref) {
  unassignRole(roleId: $roleId, subject: $subject, resource: $resource) { revision }
}`;

export const grantPermission = `mutation($permission: String!, $subject: Ref!, $resource: Ref, $effect: Effect!, $expiresAt: Time) {
  grantPermission(permission: $permission, subject: $subject, resource: $resource, effect: $effect, expiresAt: $expiresAt) { revision }
}`;

export const revokePermission = `mutation($permission: String!, $subject: Ref!, $resource: Ref) {
  revokePermission(permission: $permission, subject: $subject, resource: $resource) { revision }
}`;
