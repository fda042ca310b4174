package storage

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
	"gopkg.in/ini.v1"
)

// fetcher gets AWS credentials afresh.
type fetcher func(*credentials.CredContext) (credentials.Value, error)

// credentials chooses, in this order: the role that was asked for, the keys in
// the environment, and the profile. It returns nil for anonymous access. A
// profile's region and endpoint fill in those that the environment lacks.
func (s *settings) credentials() (fetch fetcher, origin string, err error) {
	switch {
	case s.role != "":
		fetch, err = s.roleOfKind(s.role)
		return fetch, "the " + s.role + " role", err
	case (s.accessKey == "") != (s.secretKey == ""):
		return nil, "", errors.New("set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	case s.accessKey != "":
		return s.keys, "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", nil
	}
	name := cmp.Or(s.profile, "default")
	profile, err := readProfile(name)
	if err != nil || len(profile) == 0 && s.profile == "" {
		return nil, "", err
	}
	s.region, s.url = cmp.Or(s.region, profile["region"]), cmp.Or(s.url, profile["endpoint_url"])
	fetch, err = s.ofProfile(name, 0)
	return fetch, fmt.Sprintf("the AWS profile %q", name), err
}

func (s *settings) keys(*credentials.CredContext) (credentials.Value, error) {
	return credentials.Value{AccessKeyID: s.accessKey, SecretAccessKey: s.secretKey, SessionToken: s.token, SignerType: credentials.SignatureV4}, nil
}

// roleOfKind checks the environment first, since the library goes by that alone,
// and would ask the instance's metadata service if it found nothing there.
func (s *settings) roleOfKind(kind string) (fetcher, error) {
	tokenFile := os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE")
	container := os.Getenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI")+os.Getenv("AWS_CONTAINER_CREDENTIALS_FULL_URI") != ""
	switch {
	case kind == "web-identity" && tokenFile != "":
		return s.webIdentity(tokenFile, os.Getenv("AWS_ROLE_ARN")), nil
	case kind == "web-identity":
		return nil, errors.New("a web-identity role needs AWS_WEB_IDENTITY_TOKEN_FILE and AWS_ROLE_ARN")
	case kind == "container" && container && tokenFile == "":
		return (&credentials.IAM{}).RetrieveWithCredContext, nil
	case kind == "container":
		return nil, errors.New("a container role needs AWS_CONTAINER_CREDENTIALS_RELATIVE_URI or _FULL_URI, and no AWS_WEB_IDENTITY_TOKEN_FILE")
	case kind == "instance" && !container && tokenFile == "":
		return (&credentials.IAM{Endpoint: strings.TrimSuffix(os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT"), "/")}).RetrieveWithCredContext, nil
	case kind == "instance":
		return nil, errors.New("an instance role cannot be used while the environment names a container's role or a web identity")
	}
	return nil, errors.New("SUPERCUT_AWS_ROLE must be web-identity, container or instance")
}

func (s *settings) stsRegion() string { return cmp.Or(s.region, "us-east-1") }

func (s *settings) stsURL() string {
	public := "https://sts." + s.stsRegion() + ".amazonaws.com"
	if strings.HasPrefix(s.region, "cn-") {
		public += ".cn"
	}
	return cmp.Or(os.Getenv("AWS_ENDPOINT_URL_STS"), os.Getenv("AWS_ENDPOINT_URL"), public)
}

func (s *settings) webIdentity(tokenFile, role string) fetcher {
	sts := &credentials.STSWebIdentity{STSEndpoint: s.stsURL(), RoleARN: role, GetWebIDTokenExpiry: func() (*credentials.WebIdentityToken, error) {
		token, err := os.ReadFile(tokenFile)
		return &credentials.WebIdentityToken{Token: strings.TrimSpace(string(token))}, err
	}}
	return sts.RetrieveWithCredContext
}

// ofProfile follows a profile's role to the credentials that may assume it.
func (s *settings) ofProfile(name string, depth int) (fetcher, error) {
	const longestChain = 8
	var source fetcher
	profile, err := readProfile(name)
	own := (&credentials.FileAWSCredentials{Profile: name}).RetrieveWithCredContext // keys, a process or single sign-on
	switch role := profile["role_arn"]; {
	case err != nil:
	case len(profile) == 0:
		err = fmt.Errorf("the AWS config and credentials files have no profile %q", name)
	case depth > longestChain:
		err = fmt.Errorf("the source_profile of the AWS profile %q leads in a circle", name)
	case role == "":
		return own, nil
	case profile["web_identity_token_file"] != "":
		return s.webIdentity(profile["web_identity_token_file"], role), nil
	case profile["source_profile"] == name:
		source = own
	case profile["source_profile"] != "":
		source, err = s.ofProfile(profile["source_profile"], depth+1)
	case profile["credential_source"] == "Ec2InstanceMetadata":
		source, err = s.roleOfKind("instance")
	case profile["credential_source"] == "EcsContainer":
		source, err = s.roleOfKind("container")
	default:
		err = fmt.Errorf("the AWS profile %q has a role_arn, but no source_profile", name)
	}
	sts := s.stsURL()
	return func(cc *credentials.CredContext) (credentials.Value, error) {
		keys, err := source(cc)
		if err != nil {
			return keys, err
		}
		return (&credentials.STSAssumeRole{STSEndpoint: sts, Options: credentials.STSAssumeRoleOptions{
			AccessKey: keys.AccessKeyID, SecretKey: keys.SecretAccessKey, SessionToken: keys.SessionToken, Location: s.stsRegion(),
			RoleARN: profile["role_arn"], RoleSessionName: cmp.Or(profile["role_session_name"], "supercut"), ExternalID: profile["external_id"],
		}}).RetrieveWithCredContext(cc)
	}, err
}

// readProfile returns a profile's settings from both of the AWS files.
func readProfile(name string) (map[string]string, error) {
	home, _ := os.UserHomeDir()
	profile := map[string]string{}
	for _, file := range []string{
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config")),
		cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(home, ".aws", "credentials")),
	} {
		text, err := os.ReadFile(file)
		if missing(err) || errors.Is(err, os.ErrPermission) { // as with a home that belongs to another user
			continue
		} else if err != nil {
			return nil, fileError(file, err)
		}
		parsed, err := ini.Load(text)
		if err != nil { // The parser's message would quote a line, which may be a secret.
			return nil, fmt.Errorf("%s: is not a valid AWS settings file", file)
		}
		for _, section := range []string{"profile " + name, name} {
			for _, key := range parsed.Section(section).Keys() {
				profile[key.Name()] = key.Value()
			}
		}
	}
	return profile, nil
}

// renewing is a provider that fetches credentials again half-way through their
// life, and keeps the old ones for as long as that fails and they last.
type renewing struct {
	fetch  fetcher
	origin string
	client *http.Client

	value credentials.Value
	due   time.Time
}

type credentialsError struct{ error }

func (r *renewing) IsExpired() bool { return !r.value.Expiration.IsZero() && time.Now().After(r.due) }

func (r *renewing) Retrieve() (credentials.Value, error) { return r.RetrieveWithCredContext(nil) }

func (r *renewing) RetrieveWithCredContext(*credentials.CredContext) (credentials.Value, error) {
	value, err := r.fetch(&credentials.CredContext{Client: r.client})
	if err == nil {
		r.value = value
	} else if time.Now().After(r.value.Expiration) {
		return value, credentialsError{fmt.Errorf("cannot get the credentials of %s: %s", r.origin, oneLine(err))}
	}
	r.due = time.Now().Add(time.Until(r.value.Expiration) / 2)
	return r.value, nil
}

func oneLine(err error) string {
	return fmt.Sprintf("%.200s", strings.Join(strings.Fields(err.Error()), " "))
}
